"""Searches over the parameters of a given candidate, and over its level."""
