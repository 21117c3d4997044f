"""Whatever the user typed becomes polynomials over QQ. Text is parsed, never evaluated."""
