"""The least level for a given candidate."""
