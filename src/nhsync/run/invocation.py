"""How Snakemake was started, as the Snakefile's ``workflow`` object tells it.

Snakemake documents no way for a Snakefile to ask these things, so every such use is in this file,
and tests/run/test_invocation.py fails if one changes.
"""

import os
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import quote, unquote_to_bytes

from nhsync.run.layout import Layout


@dataclass(frozen=True)
class Invocation:
    workflow: Any
    module: str | None
    """The name under which another workflow uses this one, if any does."""

    @property
    def is_driver(self) -> bool:
        """Tell whether this is the main process.

        A cluster job parses the Snakefile again, and is not.
        """
        return bool(self.workflow.is_main_process)

    @property
    def config_files(self) -> list[Path]:
        """Return the config files.

        Snakemake hands over only their content, without line numbers.
        """
        return list(self.workflow.config_settings.configfiles)

    @property
    def config_options(self) -> dict[str, Any]:
        """Return what ``--config`` gave, apart from the files."""
        return dict(self.workflow.config_settings.config)

    @property
    def is_dry(self) -> bool:
        return bool(self.workflow.output_settings.dryrun)

    @property
    def is_executing(self) -> bool:
        """Tell whether jobs will really run. That is not yet known while the Snakefile is parsed.

        They will not in a dry run, or for ``--dag``, ``--report`` and the like.

        The hook ``onstart`` would tell, but only after the plan is needed, and never in a module.
        """
        plugin = self.workflow.executor_plugin
        return plugin is not None and not (self.is_dry or plugin.common_settings.touch_exec)

    @property
    def slots(self) -> tuple[int, bool]:
        """Return how many jobs can run at once, and whether a cluster runs them."""
        limits = self.workflow.resource_settings
        if self.is_executing:
            cluster = self.workflow.executor_plugin.common_settings.non_local_exec
        else:  # a dry run hides its executor, but has a limit on jobs only if it is a cluster
            cluster = limits.nodes is not None
        return (limits.nodes if cluster else limits.cores) or 1, cluster

    @property
    def uses_conda(self) -> bool:
        return "conda" in map(str, self.workflow.deployment_settings.deployment_method)

    def hide_config_from_jobs(self) -> None:
        """Keep plain ``snakemake`` from handing its config to each cluster job.

        It has no option for that.

        The job would fail on a file that is being edited, and a shell would expand ``--config``.
        Another workflow's jobs need their config, so a module leaves it alone.
        """
        if not self.module:
            self.workflow.config_settings.configfiles = []
            self.workflow.config_settings.config_args = []

    def skip_backups(self, results: Path) -> None:
        """Keep Snakemake from copying each ``update()`` output in this folder away and back.

        Our jobs replace a file in one step, so a failure leaves it whole. The copy would double the
        time and space of a large dataset, and a kill while it is copied back would lose it.
        """
        records = self.workflow.persistence
        back_up, restore = records.backup_output, records.restore_output
        records.backup_output = lambda path: path.is_relative_to(results) or back_up(path)
        records.restore_output = lambda path: (
            path.exists() if path.is_relative_to(results) else restore(path)
        )

    @property
    def results_variable(self) -> str:
        """Return the name of the variable that tells a cluster job its results folder."""
        return "_".join(filter(None, ["NHSYNC_RESULTS", _escaped(self.module or "")]))

    def bequeath(self, layout: Layout) -> None:
        """Pass the results folder on to jobs.

        It is escaped, as an executor may put it in a script.
        """
        os.environ[self.results_variable] = quote(os.fsencode(layout.results))

    def inherited_layout(self) -> Layout:
        escaped = os.getenv(self.results_variable, "results")
        return Layout(Path(os.fsdecode(unquote_to_bytes(escaped))))

    def python(self, layout: Layout) -> list[str]:
        """Return the command that starts a job's Python."""
        words = ["env", "MPLBACKEND=agg"]  # a notebook hands on a backend that only it has
        if self.uses_conda:
            return [*words, f"PYTHONPATH={layout.lent_package}", "python", "-P"]
        # A bare `python` would be another one whenever the virtual environment is not active.
        return [*words, sys.executable, "-P"]


def _escaped(name: str) -> str:
    return name if name.isascii() else name.encode().hex()
