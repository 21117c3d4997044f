"""Short numbers, proved again."""
