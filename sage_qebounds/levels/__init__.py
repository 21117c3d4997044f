"""The least level for a given V. ``numeric`` and ``questions`` choose among the routes in the folders."""
