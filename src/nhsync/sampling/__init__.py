"""Work out which cells a sweep asks for, from its grid or its search."""
