"""Inequalities on a compact set with few states, by bisecting boxes."""
