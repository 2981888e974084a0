"""Slurm's commands, and what their answers mean. None needs the accounting database."""

import os
import re
import subprocess
from collections.abc import Iterable, Sequence
from typing import NamedTuple

_LONGEST_ANSWER = 300  # seconds; sbatch itself waits two minutes on a full controller

# REVOKED is no failure: it means that another cluster of the federation runs the job.
_FAILURES = (
    *("BOOT_FAIL", "CANCELLED", "DEADLINE", "FAILED", "NODE_FAIL"),
    *("OUT_OF_MEMORY", "SPECIAL_EXIT", "TIMEOUT"),
)
_USUAL_REASONS = ("None", "Priority", "Resources", "BeginTime", "Prolog")
_SUSPECT_REASONS = re.compile(
    "Partition(NodeLimit|Config)|BadConstraints|Invalid(Account|QOS)|NotAllowed"
)
"""A job that waits for one of these may never start, but healthy jobs show them for a while too."""
_FINAL = re.compile(
    "PartitionTimeLimit|Per(Job|Node)|QOSMin|MaxMemPerLimit|NeverSatisfied|JobHoldMaxRequeue"
    "|launch.failed|(?i:invalid (account|partition|qos|feature|generic|option|--))"
    "|time limit is invalid|unrecognized option|cannot run sbatch"
)
"""Matches the refusals and reasons for waiting that only a changed request can mend."""
_CROWDED = re.compile(
    "SubmitJob|temporarily|try again|timed out|Unable to contact|queue full", re.IGNORECASE
)


class SlurmError(Exception):
    @property
    def is_final(self) -> bool:
        return not self.is_crowded and bool(_FINAL.search(str(self)))

    @property
    def is_crowded(self) -> bool:
        """Tell whether the queue is full or the controller busy, so that no job is accepted."""
        return bool(_CROWDED.search(str(self)))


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
        """Tell whether the job waits for something other than its turn."""
        return self.state == "PENDING" and self.reason not in _USUAL_REASONS

    @property
    def may_never_start(self) -> bool:
        return self.is_held_up and bool(_SUSPECT_REASONS.search(self.reason))

    @property
    def can_never_start(self) -> bool:
        return self.is_held_up and bool(_FINAL.search(self.reason))


def submit(script: str, options: Sequence[str]) -> tuple[str, str]:
    """Return the job's number and its cluster. The local cluster has the name ""."""
    answer = _ask("sbatch", "--parsable", *options, given=script)
    # Some sites print a notice first.
    if jobs := re.findall(r"^(\d+)(?:;(\S+))?$", answer, re.MULTILINE):
        return jobs[-1]
    raise SlurmError(f"sbatch gave no job number: {answer.strip()}")


def own_jobs(cluster: str) -> dict[str, Status]:
    """Return, by number, all of this user's jobs that the cluster remembers."""
    options = (*on(cluster), "--all", "--noheader", "--states=all", "--format=%i|%T|%r")
    lines = _ask("squeue", f"--user={os.getuid()}", *options).splitlines()
    rows = (line.split("|", 2) for line in lines if line.count("|") >= 2)
    return {number: Status(state, reason) for number, state, reason in rows}


def cancel(cluster: str, numbers: Iterable[str]) -> None:
    _ask("scancel", *on(cluster), "--quiet", *numbers)


def longest_minutes(clusters: str, partitions: str) -> int | None:
    """Return the least time limit of these partitions, or of the default one if none is named."""
    limits = []
    for line in _ask("sinfo", *on(clusters), "--all", "--noheader", "--format=%P|%l").splitlines():
        name, _, limit = line.partition("|")
        is_meant = name.rstrip("*") in partitions.split(",") if partitions else name.endswith("*")
        if is_meant and (time := re.fullmatch(r"(?:(\d+)-)?(?:(\d+):)?(\d+):\d+", limit.strip())):
            days, hours, minutes = (int(part or 0) for part in time.groups())
            limits.append((24 * days + hours) * 60 + minutes)
    return min(limits, default=None)


def on(clusters: str) -> list[str]:
    """Return the option that sends a command to these clusters. The local one needs none."""
    return [f"--clusters={clusters}"] if clusters else []


def _ask(*command: str, given: str = "") -> str:
    # These variables hold a user's own filters and formats.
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
