"""Where the equilibria of a system change with a parameter."""
