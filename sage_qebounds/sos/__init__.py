"""Sums of squares: floating point proposes them, and exact arithmetic accepts them."""
