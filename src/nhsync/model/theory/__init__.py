"""Closed forms for the star, which need no compiled code."""
