"""Compact sets that absorb every solution; with free parameters, theorems in closed form."""
