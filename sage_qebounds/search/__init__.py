"""Searches over levels, parameters and candidates."""
