"""A third prover: that every solution converges to a point. ``lasalle_checker.py`` has the lemmas."""
