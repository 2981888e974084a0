"""Every path within a results folder."""

from dataclasses import dataclass
from pathlib import Path

from nhsync.store.files import STORE


@dataclass(frozen=True)
class Layout:
    results: Path

    @property
    def store(self) -> Path:
        return self.results / STORE

    @property
    def lock(self) -> Path:
        return self.results / "work" / "lock"

    @property
    def store_lock(self) -> Path:
        """Return the lock that sweeps in Python share, and that pruning needs alone."""
        return self.results / "work" / "store.lock"

    @property
    def holder(self) -> Path:
        """Return the file that names the lock holder's machine, and changes while its run lives."""
        return self.results / "work" / "holder"

    @property
    def trigger(self) -> Path:
        """Return the file that each run renews, so that Snakemake remakes whatever reads it."""
        return self.results / "work" / "trigger"

    @property
    def tickets(self) -> Path:
        """Return the folder that says what each job was told to do, and how far it got."""
        return self.results / "work" / "tickets"

    @property
    def kept_samples(self) -> Path:
        """Return the folder for divided cells' samples between rounds. The next run removes it."""
        return self.results / "work" / ".samples.draft"

    @property
    def lent_package(self) -> Path:
        """Return the folder in which jobs in a conda environment find nhsync."""
        return self.tickets / "python"

    @property
    def claims(self) -> tuple[Path, Path]:
        return self.results / "claims.csv", self.results / "claims.md"

    @property
    def archive(self) -> Path:
        return self.results / "archive.zip"

    def dataset(self, name: str) -> Path:
        return self.results / "datasets" / f"{name}.nc"

    def figure(self, name: str, suffix: str) -> Path:
        return self.results / "figures" / f"{name}.{suffix}"

    def stamp(self, rule: str, name: str) -> Path:
        """Return the file that records what a product was made from."""
        return self.results / "work" / "stamps" / rule / f"{name}.json"

    def log(self, rule: str, name: str) -> Path:
        return self.results / "logs" / rule / f"{name}.log"

    def benchmark(self, rule: str, name: str) -> Path:
        return self.results / "benchmarks" / rule / f"{name}.tsv"

    def solver_ticket(self, job: str) -> Path:
        return self.tickets / f"{job}.npz"

    def progress(self, job: str) -> Path:
        return self.tickets / f"{job}.progress"

    def receipt(self, job: str) -> Path:
        return self.tickets / f"{job}.done"
