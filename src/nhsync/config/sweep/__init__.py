"""The keys of one sweep: from what a user typed to a checked grid of cells."""
