"""Floating-point geometry and orbits. They propose, estimate and draw; they prove nothing."""
