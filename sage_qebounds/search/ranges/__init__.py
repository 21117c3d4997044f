"""A range for each state, by comparisons and totals. ``termwise`` proves each step that is proposed here."""
