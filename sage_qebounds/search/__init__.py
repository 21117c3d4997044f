"""One file for each question that needs a search. They return data, which the public classes wrap."""
