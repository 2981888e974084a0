"""What the solvers of the star and of other networks share. Neither imports from the other."""
