"""The ways to prove an inequality, and the one writer of their certificates. None of them knows a question."""
