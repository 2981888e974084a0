"""Name the line of a user's code at which something went wrong."""

import dis
import inspect
import linecache
import traceback
from collections.abc import Callable
from pathlib import Path
from typing import Any

from nhsync.plugins.watching import is_library

_LONGEST_QUOTE = 300


def returning_line(function: Callable[..., Any]) -> str:
    """Name the function's one return statement, or else its definition."""
    if (code := getattr(inspect.unwrap(function), "__code__", None)) is None:
        return ""
    steps = (step for step in dis.get_instructions(code) if step.opname.startswith("RETURN_"))
    lines = {step.positions.lineno for step in steps if step.positions}
    line = len(lines) == 1 and lines.pop()
    return _place(code.co_filename, line or code.co_firstlineno)


def failure_of(function: Callable[..., Any], error: BaseException, when: str = "") -> str:
    """Say what a call of the function raised, and at which line. An interrupt is raised again."""
    if _is_interrupt(error):
        raise KeyboardInterrupt from None
    text = f"{error_text(error)}{when}{raised_at(error) or returning_line(function)}"
    if "cannot be interpreted as an integer" in text:
        text += "; to get an axis as a whole number, write its argument as in `k: int`"
    return text


def _is_interrupt(error: BaseException | None) -> bool:
    """Tell whether an error stems from Ctrl-C, which compiled code turns into another error."""
    while isinstance(error, SystemError):
        error = error.__cause__
    return isinstance(error, KeyboardInterrupt)


def error_text(error: BaseException) -> str:
    message = error.msg if isinstance(error, SyntaxError) else str(error)
    return _quoted(": ".join(filter(None, [type(error).__name__, message.strip()])))


def raised_at(error: BaseException) -> str:
    """Name the innermost line of the user's own code."""
    if isinstance(error, SyntaxError) and error.filename and error.lineno:
        return _place(error.filename, error.lineno)
    frames = [f for f in traceback.extract_tb(error.__traceback__) if not is_library(f.filename)]
    own = [frame for frame in frames if frame.line] or frames  # compiled libraries have no text
    return _place(own[-1].filename, own[-1].lineno or 0) if own else ""


def _place(file: str, line: int) -> str:
    name = Path(file).name if Path(file).is_file() or file.startswith("<") else "its notebook cell"
    text = _quoted(linecache.getline(file, line))
    return f" (line {line} of {_quoted(name)}{': ' * bool(text)}{text})"


def _quoted(text: str) -> str:
    """Return the text on one line, and with no control characters."""
    text = "".join(c if c.isprintable() else ascii(c)[1:-1] for c in " ".join(text.split()))
    return text if len(text) <= _LONGEST_QUOTE else f"{text[:_LONGEST_QUOTE]} …"
