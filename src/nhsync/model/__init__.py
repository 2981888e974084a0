"""What a system is: its parameters, its bath and its random draws."""
