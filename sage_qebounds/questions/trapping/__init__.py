"""Invariant sets around the orbit from one point."""
