"""Errors whose message is meant for the user: it names the cause and the remedy."""


class NhsyncError(Exception):
    """Raised for a bad value or an unsolvable system. Its message names cause and remedy."""


class InputError(NhsyncError, ValueError):
    """An argument, a config or a file cannot be used as given."""


class SolverError(NhsyncError, ArithmeticError):
    """A solver cannot guarantee that its result is accurate."""
