"""Each constraint once, with the lemma that makes a solution of it a proof."""
