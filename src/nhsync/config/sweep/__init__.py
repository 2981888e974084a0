"""Turn the keys of one sweep, as a user typed them, into a checked grid of cells."""
