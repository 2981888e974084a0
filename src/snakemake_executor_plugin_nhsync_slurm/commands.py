"""Slurm's commands, and what their answers mean. None needs the accounting database."""

import os
import re
import subprocess
from collections.abc import Iterable, Sequence
from typing import NamedTuple

_LONGEST_ANSWER = 300
"""In seconds. sbatch itself waits two minutes on a full controller."""

_FAILURES = (
    *("BOOT_FAIL", "CANCELLED", "DEADLINE", "FAILED", "NODE_FAIL"),
    *("OUT_OF_MEMORY", "REVOKED", "SPECIAL_EXIT", "TIMEOUT"),
)
_USUAL_REASONS = ("None", "Priority", "Resources", "BeginTime", "Prolog")
_LASTING_REASONS = re.compile(
    "Partition(TimeLimit|NodeLimit|Config)|PerJob|PerNode|QOSMin|MaxMemPerLimit|BadConstraints"
    "|Invalid(Account|QOS)|NotAllowed|NeverSatisfied|JobHoldMaxRequeue|launch.failed"
)
_PASSING_REFUSALS = re.compile(
    "SubmitJob|temporarily|try again|timed out|Unable to contact|queue full", re.IGNORECASE
)


class SlurmError(Exception):
    @property
    def may_pass(self) -> bool:
        """Whether the queue is full or the controller busy, and the request itself is sound."""
        return bool(_PASSING_REFUSALS.search(str(self)))


class Status(NamedTuple):
    state: str
    reason: str

    @property
    def has_failed(self) -> bool:
        return self.state in _FAILURES

    @property
    def has_ended(self) -> bool:
        return self.has_failed or self.state in ("COMPLETED", "PREEMPTED")

    @property
    def is_held_up(self) -> bool:
        """Pending for more than its turn."""
        return self.state == "PENDING" and self.reason not in _USUAL_REASONS

    @property
    def can_never_start(self) -> bool:
        return self.is_held_up and bool(_LASTING_REASONS.search(self.reason))


def submit(script: str, options: Sequence[str]) -> str:
    """Returns the job's number."""
    answer = _ask("sbatch", "--parsable", *options, given=script)
    # Some sites print a notice first.
    if numbers := re.findall(r"^(\d+)(?:;\S+)?$", answer, re.MULTILINE):
        return numbers[-1]
    raise SlurmError(f"sbatch gave no job number: {answer.strip()}")


def own_jobs() -> dict[str, Status]:
    """All of this user's that Slurm remembers, by number."""
    options = ("--all", "--noheader", "--states=all", "--format=%i|%T|%r")
    lines = _ask("squeue", f"--user={os.getuid()}", *options).splitlines()
    rows = (line.split("|", 2) for line in lines if line.count("|") >= 2)
    return {number: Status(state, reason) for number, state, reason in rows}


def cancel(numbers: Iterable[str]) -> None:
    _ask("scancel", "--quiet", *numbers)


def longest_minutes(partitions: str) -> int | None:
    """What a job may ask for in all of these partitions, or with none named in the default."""
    limits = []
    for line in _ask("sinfo", "--all", "--noheader", "--format=%P|%l").splitlines():
        name, _, limit = line.partition("|")
        is_meant = name.rstrip("*") in partitions.split(",") if partitions else name.endswith("*")
        if is_meant and (time := re.fullmatch(r"(?:(\d+)-)?(?:(\d+):)?(\d+):\d+", limit.strip())):
            days, hours, minutes = (int(part or 0) for part in time.groups())
            limits.append((24 * days + hours) * 60 + minutes)
    return min(limits, default=None)


def _ask(*command: str, given: str = "") -> str:
    # These hold a user's own filters and formats.
    theirs = ("SQUEUE_", "SINFO_", "SCANCEL_")
    environment = {key: value for key, value in os.environ.items() if not key.startswith(theirs)}
    try:
        done = subprocess.run(
            command,
            input=os.fsencode(given),
            capture_output=True,
            env=environment,
            timeout=_LONGEST_ANSWER,
            check=False,
        )
    except subprocess.TimeoutExpired:
        raise SlurmError(f"{command[0]} timed out") from None
    except OSError as error:
        raise SlurmError(f"cannot run {command[0]}: {error.strerror}") from None
    if done.returncode:
        raise SlurmError(" ".join(done.stderr.decode(errors="replace").split()))
    return done.stdout.decode(errors="replace")
