"""That species persist."""
