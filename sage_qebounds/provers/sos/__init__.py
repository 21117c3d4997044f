"""Proofs that polynomials are not negative on sets: floating point proposes them, exact arithmetic accepts them."""
