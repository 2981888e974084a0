"""Code that the solvers of the star and of other networks share. Neither imports the other."""
