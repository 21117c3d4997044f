"""Local searches that make a proved set smaller, or larger."""
