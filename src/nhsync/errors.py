"""Errors whose message is meant for the user: it names the cause and the remedy."""


class NhsyncError(Exception):
    """nhsync raises this for bad input or an unsolvable system. Its message names the remedy."""


class InputError(NhsyncError, ValueError):
    """An argument, a config or a file cannot be used as given."""


class SolverError(NhsyncError, ArithmeticError):
    """A solver cannot guarantee that its result is accurate."""
