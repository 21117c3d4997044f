"""What convergence and persistence both need to know of where the solutions are in the long run."""
