"""What every answer is made of: its sentence, LaTeX, lemma, picture, pickle and certificate."""
