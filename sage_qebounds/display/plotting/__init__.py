"""Drawing, in floating point and from plain polynomials."""
