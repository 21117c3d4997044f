"""A folder for each question, with its search, its result and its display."""
