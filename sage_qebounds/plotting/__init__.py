"""Pictures, drawn in floating point from plain polynomials."""
