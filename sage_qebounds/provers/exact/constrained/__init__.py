"""Levels on a region and under inputs: face by face, and vertex by vertex."""
