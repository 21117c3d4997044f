"""Models in the Systems Biology Markup Language, Levels 1 to 3, through libSBML."""
