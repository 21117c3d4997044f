"""The result of every question whose answer is a set, with its evidence, its lemma and its shorter forms."""
