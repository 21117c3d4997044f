"""Floating-point polynomials, orbits and volumes. They propose, estimate and draw; they prove nothing."""
