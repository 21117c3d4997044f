"""Where the solutions from a start can go: invariant sets that hold it, and peaks."""
