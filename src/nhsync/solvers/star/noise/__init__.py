"""Thermal noise. The equation is linear, so every step has an exact Gaussian law."""
