"""Run Snakemake's command line in this process, so that a kill leaves no driver behind."""

import io
import os
import shlex
import signal
from argparse import Namespace
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext, redirect_stderr
from copy import copy
from pathlib import Path

from snakemake.cli import args_to_api, get_profile_dir, parse_args, parse_config
from snakemake_interface_logger_plugins.registry import LoggerPluginRegistry

from nhsync.errors import InputError
from nhsync.run import machine, snakemake_log
from nhsync.run.bundle import BUNDLE
from nhsync.run.layout import Layout
from nhsync.run.progress import Progress
from nhsync.run.session import REQUEST, Request, Run
from nhsync.run.summary import counted, say

_PROFILES = BUNDLE / "workflow" / "profiles"
_PROFILE_OPTIONS = ("--profile", "--workflow-profile")


def launch(request: Request, cores: str | None, options: Sequence[str]) -> int:
    """Run the workflow, and return the exit status."""
    machine.make_allowances()
    parser, arguments = _parse(cores, options)
    request.overrides, arguments.config = _overrides(arguments.config), None
    if arguments.directory and request.config:
        request.config = request.config.absolute()
    if arguments.report:
        # Snakemake would report on the files as they are, so bring them up to date first.
        making = copy(arguments)
        making.report, making.report_after_run, arguments.report_after_run = None, False, False
        if status := _invoke(parser, making, copy(request)):
            return status
    return _invoke(parser, arguments, request)


def _parse(cores: str | None, options: Sequence[str]) -> tuple[object, Namespace]:
    words = [
        *("--snakefile", str(BUNDLE / "Snakefile")),
        *("--workflow-profile", str(_PROFILES / "default")),
        *_with_shipped_profiles(options),
        *(["--cores", cores] if cores else []),
    ]
    complaints = io.StringIO()
    try:
        with redirect_stderr(complaints):
            parser, arguments = parse_args(words)
    except SystemExit as stop:
        if not stop.code:
            raise
        complaint = complaints.getvalue().strip().rpartition("error: ")[2]
        raise InputError(f"Snakemake refuses {shlex.join(options)}: {complaint}") from None
    if arguments.configfile:
        raise InputError("name the config before --, as in `nhsync run mine.yaml`")
    if arguments.executor in (None, "local"):
        asked = None if cores == "all" else arguments.cores or arguments.jobs
        arguments.cores, arguments.jobs = asked or machine.available_cores(), None
    elif cores:
        arguments.local_cores, arguments.cores = arguments.cores, None
    _drop_default_rate_limit(arguments)
    if arguments.executor == "nhsync-slurm":
        _take_over_slurm_options(arguments, options)
    return parser, arguments


def _drop_default_rate_limit(arguments: Namespace) -> None:
    """Drop Snakemake's default limit on jobs a second, which only keeps its scheduler busy.

    Each job that ends adds a timer, which wakes the scheduler every second for the rest of the run.
    """
    limit = arguments.max_jobs_per_timespan
    if limit and (limit.max_jobs, limit.timespan) == (100, 1):
        arguments.max_jobs_per_timespan = None


def _take_over_slurm_options(arguments: Namespace, options: Sequence[str]) -> None:
    """Honour or warn of the options ``--slurm-…``, which belong to Snakemake's own executor."""
    for option in (word.partition("=")[0] for word in options if word.startswith("--slurm-")):
        if option in ("--slurm-qos", "--slurm-reservation"):
            name = option.removeprefix("--slurm-")
            os.environ[f"SBATCH_{name.upper()}"] = getattr(arguments, f"slurm_{name}")
        else:
            say([f"warning: {option} has no effect without --executor slurm"])


def _overrides(entries: list[str] | None) -> dict[str, object]:
    try:
        return parse_config(entries)
    except ValueError:
        raise InputError(
            f"Snakemake refuses --config {shlex.join(entries or ())}; give a parameter with its "
            "place, as in --config 'defaults={g: 1}', and any target before --config"
        ) from None


def _with_shipped_profiles(options: Sequence[str]) -> list[str]:
    """Let ``--profile slurm`` name the shipped profile from any folder, beside the default one."""
    words: list[str] = []
    for word in options:
        words += word.split("=", 1) if word.partition("=")[0] in _PROFILE_OPTIONS else [word]
    for position, word in enumerate(words[1:], start=1):
        if words[position - 1] in _PROFILE_OPTIONS:
            words[position - 1 : position + 1] = "--profile", _profile(word)
    return words


def _profile(name: str) -> str:
    if not (name.isalnum() and (_PROFILES / name).is_dir()) or Path(name).exists():
        return name
    if own := get_profile_dir(name):
        remedy = f"for your own, write --profile {shlex.quote(str(own[0]))}"
        say([f"warning: --profile {name} is the profile that comes with nhsync; {remedy}"])
    return str(_PROFILES / name)


def _invoke(parser: object, arguments: Namespace, request: Request) -> int:
    # A report warns of every file that an earlier run has made elsewhere.
    account = snakemake_log.Account(warn=not arguments.report)
    REQUEST.set(request)
    snakemake_log.ACCOUNT.set(account)
    native = arguments.dryrun or arguments.verbose or arguments.printshellcmds
    if not native:
        LoggerPluginRegistry().register_plugin("nhsync", snakemake_log)
        arguments.logger = [*arguments.logger, "nhsync"]
    with _stopping_on_request(request) as interrupts:
        try:
            with nullcontext() if native else Progress(request, account):
                succeeded = args_to_api(arguments, parser)
        except OSError as error:
            succeeded = False
            say([snakemake_log.records_error(error)])
        finally:
            if run := request.run:
                run.finish()
    say([] if succeeded or interrupts else account.problems())
    if run is None or not run.executed:
        if succeeded:
            say([f"The report is {arguments.report}"] if arguments.report else account.remarks)
        return 128 + interrupts[0] if interrupts else int(not succeeded)
    if succeeded and not run.failures:
        say([_where(run, worked=bool(account.jobs[0]) or any(map(run.is_stale, run.wanted)))])
        return 0
    say(["The run is incomplete. All that it solved is kept: run the same command to go on."])
    return 128 + interrupts[0] if interrupts else 1


@contextmanager
def _stopping_on_request(request: Request) -> Iterator[list[int]]:
    """Make each request to stop end the jobs and then the run. Yield the list of those received.

    Snakemake would wait for its jobs, which hear of Ctrl-C from the terminal but not of ``kill``.
    """
    received = []
    earlier = {n: signal.getsignal(n) for n in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)}

    def stop(number: int, _frame: object) -> None:
        received.append(number)
        if request.run:
            request.run.stop_jobs()
        raise KeyboardInterrupt

    def listen() -> None:
        for number, handler in earlier.items():
            signal.signal(number, handler if handler == signal.SIG_IGN else stop)

    listen()
    request.on_start = listen  # since Snakemake's scheduler takes SIGTERM for itself
    try:
        yield received
    finally:
        for number, handler in earlier.items():
            signal.signal(number, handler)


def _where(run: Run, worked: bool) -> str:
    layout = run.layout if run.folder == Path.cwd() else Layout(run.folder / run.layout.results)
    rules = Counter(product.rule for product in run.wanted)
    datasets, figures = rules["gather"] + rules["study"], rules["draw"]
    places = [
        *[f"{counted(datasets, 'dataset')} in {layout.dataset('').parent}"] * bool(datasets),
        *[f"{counted(figures, 'figure')} in {layout.figure('', 'pdf').parent}"] * bool(figures),
        *[f"the claims in {layout.claims[1]}"] * rules["claims"],
    ]
    return f"{'Done' if worked else 'Up to date'}: {', '.join(places) or layout.results}"
