"""Periodic orbits in any dimension, with their periods and multipliers."""
