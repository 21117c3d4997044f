"""Floating-point conic solvers behind one interface, ``conic``. Nothing here knows about polynomials."""
