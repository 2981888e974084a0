"""Which cells a sweep asks for."""
