"""A range for each state, by comparisons and totals. ``range_checker`` proves each step that is proposed here."""
