"""For which parameters every solution converges to an equilibrium, and by which V."""
