"""For a given V: the best parameters, bisection on the level, sampling, and the levels that trap."""
