"""Formulas over the reals as plain trees: reading, printing, evaluating and substituting."""
