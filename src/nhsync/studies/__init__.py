"""Computations that are not grids of cells. Each kind is one file."""
