"""The checked input that every route takes: a vector field, a candidate, values and points."""
