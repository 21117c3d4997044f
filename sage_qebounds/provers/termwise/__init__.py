"""Ranges, by bounding each term of the equations. Only ``forms`` and ``posing`` need Sage."""
