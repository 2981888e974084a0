"""The model and its solvers. NumPy in, NumPy out; nothing here knows a config or a sweep."""
