"""Quadratic V and V' with numbers for coefficients: linear algebra alone."""
