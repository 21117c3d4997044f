"""A validated Taylor integrator, for all segments of an orbit at once. The lemmas are with the checker."""
