"""A ring that holds a periodic orbit."""
