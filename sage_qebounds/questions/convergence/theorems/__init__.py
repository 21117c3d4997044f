"""Convergence by theorems: in the plane, by order, by contraction, by an energy."""
