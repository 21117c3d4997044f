"""The least level for a given V, by exact algebra. ``numeric`` and ``decisions`` choose among the routes."""
