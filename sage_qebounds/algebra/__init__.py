"""Exact algebra that knows nothing of ODEs: rings, real roots, number fields, quadrics and critical points."""
