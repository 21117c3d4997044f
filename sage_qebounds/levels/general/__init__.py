"""Any degree: the conditions as formulas, and quick proofs of growth and of failure."""
