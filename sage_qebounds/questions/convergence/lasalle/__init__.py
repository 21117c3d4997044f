"""Its prover: exact sums of terms with a sign. ``check/convergence.py`` has the lemmas."""
