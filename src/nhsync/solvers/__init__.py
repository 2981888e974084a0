"""The solvers: NumPy in, NumPy out, behind the one interface of ``interface.py``."""
