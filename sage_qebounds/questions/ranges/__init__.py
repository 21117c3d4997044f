"""A range for each state, by comparisons and totals. ``provers.termwise`` proves each step."""
