"""Text, LaTeX and pictures of results."""
