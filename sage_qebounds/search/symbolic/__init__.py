"""Candidates and theorems in which the parameters stay free."""
