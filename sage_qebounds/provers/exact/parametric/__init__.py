"""The least level as a function of the parameters."""
