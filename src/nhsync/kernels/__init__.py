"""Compiling and caching of hot loops, and the elementary functions that they use."""
