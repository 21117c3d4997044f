"""Upper bounds on a polynomial in the long run, and on its mean."""
