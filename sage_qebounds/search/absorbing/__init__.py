"""Compact sets that absorb every solution."""
