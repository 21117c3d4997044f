"""Proves ranges by bounding each term of the equations, with numbers or closed forms. It needs no Sage."""
