"""What holds for the star in closed form, with no compiled code."""
