"""Exact results as Sage symbolic expressions."""
