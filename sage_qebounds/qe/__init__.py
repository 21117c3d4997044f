"""Quantifier elimination and simplification: the engines, and exact methods that need none."""
