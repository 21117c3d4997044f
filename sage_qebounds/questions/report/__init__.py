"""One call from a model to its analysis."""
