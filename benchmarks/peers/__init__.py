"""The code that a capable user would write instead of using nhsync's solvers."""
