"""Regions of attraction of an equilibrium."""
