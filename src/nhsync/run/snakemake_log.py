"""A Snakemake logger plugin, through which ``nhsync run`` learns how its jobs fare.

It goes by each record's event and level. Snakemake's full account is in .snakemake/log/.
"""

import builtins
import logging
from collections.abc import Iterator
from contextvars import ContextVar
from pathlib import Path
from typing import Any

from snakemake_interface_logger_plugins.base import LogHandlerBase
from snakemake_interface_logger_plugins.common import LogEvent

from nhsync.run.summary import say

_MOST_FAILED_JOBS = 10
_ECHOES = (None, "RuleException", "WorkflowError")
"""The kinds of error with which Snakemake says once more that a job has failed."""
_RESTORED = "Restored previous version"
"""Snakemake says this of a result that a failed job has left untouched."""


class Account:
    """What Snakemake has reported so far."""

    def __init__(self, warn: bool) -> None:
        self.jobs = (0, 0)
        """The number of finished jobs, and the total number of jobs."""
        self.remarks: list[str] = []
        self._warn = warn
        self._failed: dict[int, str] = {}
        self._errors: list[tuple[str | None, str]] = []

    def note(self, record: logging.LogRecord) -> None:
        fields, text = vars(record), record.getMessage()
        event = fields.get("event")
        if event == LogEvent.PROGRESS:
            self.jobs = fields["done"], fields["total"]
        elif event == LogEvent.JOB_ERROR:
            self._failed[fields["jobid"]] = _failure_text(fields)
        elif event == LogEvent.JOB_FINISHED:
            self._failed.pop(fields["job_id"], None)  # a retry has made it good
        elif record.levelno >= logging.ERROR:
            self._errors.append((fields.get("exception"), text))
        elif record.levelno == logging.WARNING:
            say([text] * (self._warn and not text.startswith(_RESTORED)))
        elif event is None:
            self.remarks.append(text)

    def problems(self) -> Iterator[str]:
        """Say why Snakemake failed."""
        yield from list(self._failed.values())[:_MOST_FAILED_JOBS]
        if len(self._failed) > _MOST_FAILED_JOBS:
            yield f"… and {len(self._failed) - _MOST_FAILED_JOBS:,} more"
        for kind, text in dict.fromkeys(self._errors):
            if issubclass(getattr(builtins, str(kind), object) or object, OSError):
                yield records_error(text.strip().splitlines()[-1])  # the rest is a traceback
            elif not (self._failed and kind in _ECHOES):
                yield text


ACCOUNT: ContextVar[Account] = ContextVar("account")


class LogHandler(LogHandlerBase):
    writes_to_stream = has_filter = has_formatter = True
    writes_to_file = needs_rulegraph = False

    def __post_init__(self) -> None:
        self._account = ACCOUNT.get()

    def emit(self, record: logging.LogRecord) -> None:
        self._account.note(record)


def records_error(cause: object) -> str:
    return (
        f"error: Snakemake cannot keep its records ({cause}). Earlier results are whole; free "
        "some space or check the folder's permissions, then run the same command again"
    )


def _failure_text(error: dict[str, Any]) -> str:
    """Name the rule, the executor's reason (such as a scheduler's refusal), and the logs."""
    reason = " ".join(str(error["rule_msg"] or "").split())
    logs = " and ".join(str(log) for log in error["log"] if log and Path(log).exists())
    details = (reason and f" ({reason})") + (logs and f"; see {logs}")
    return f"A job of the rule {error['rule_name']} failed{details}"
