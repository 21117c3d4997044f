"""Drawing, in floating point."""
