"""Compare what a config asks for with what its results folder holds. Nothing is written."""

import json
from functools import cache, cached_property
from typing import Any

from nhsync.claims.claim import all_claims, claimed_datasets
from nhsync.config.fit.study import Fit
from nhsync.config.load import Project
from nhsync.datasets.netcdf import open_dataset
from nhsync.datasets.provenance import revision_attributes, seeds_of
from nhsync.errors import NhsyncError
from nhsync.fingerprint import source_fingerprint
from nhsync.reading.section import Section
from nhsync.revisions.installed import code_fingerprint
from nhsync.run.layout import Layout
from nhsync.run.product import Product
from nhsync.run.solver_jobs import CLUSTER, IN_PYTHON, LOCAL, SolverJob, jobs_of
from nhsync.run.tickets import frozen_sweep
from nhsync.run.waves import PendingSearches, Waves, waves_of
from nhsync.run.workload import Workload, workloads_of
from nhsync.store.coverage import CORRECTED, survey
from nhsync.store.files import Store, file_digest
from nhsync.store.parts import measures_of


class Plan:
    """What a run must do. With ``solve`` false no cell is solved, and ``partial`` allows gaps."""

    def __init__(self, project: Project, solve: bool = True, partial: bool = False) -> None:
        self.project, self.solve, self.partial = project, solve, partial
        self.layout = Layout(project.results)
        self.store = Store(self.layout.store)
        self.coverages = {name: survey(sweep, self.store) for name, sweep in project.sweeps.items()}

    @cached_property
    def workloads(self) -> dict[str, Workload]:
        return workloads_of(self.coverages, self.store)

    @cached_property
    def searches(self) -> dict[str, PendingSearches]:
        """Return the searches that have not ended, by sweep."""
        found = {name: PendingSearches.of(coverage) for name, coverage in self.coverages.items()}
        return {name: pending for name, pending in found.items() if pending}

    def seconds_left(self, name: str) -> float:
        """Estimate a sweep's CPU time, if its searches go as usual."""
        pending = self.searches.get(name)
        return self.workloads[name].seconds + (pending.usual_seconds.sum() if pending else 0)

    def waves(self, slots: int, cluster: bool) -> dict[str, Waves]:
        """Plan the jobs of those searches, which depend on what the earlier ones find."""
        size, store = CLUSTER if cluster else LOCAL, self.layout.store.absolute()
        searches = self.searches.items() if self.solve else ()
        return {name: waves_of(name, pending, store, size, slots) for name, pending in searches}

    def jobs(self, slots: int, cluster: bool) -> list[SolverJob]:
        """Plan the solver jobs, given that ``slots`` of them can run at once."""
        total = sum(workload.seconds for workload in self.workloads.values())
        seconds, jobs = (CLUSTER if cluster else LOCAL).seconds(total, slots), []
        for name, workload in self.workloads.items() if self.solve else ():
            functions = (own for lacking in workload.lacking for own in lacking.part.own_functions)
            # A user's function may be far slower than we guess, so it gets every core.
            is_guess = any(own.seconds is None for own in functions)
            spread = max(workload.seconds / slots, IN_PYTHON.shortest)
            length = min(seconds, spread) if is_guess and not cluster else seconds
            jobs += jobs_of(name, workload, self.project.sweeps[name].cells_per_job, length, slots)
        return jobs

    @cached_property
    def products(self) -> list[Product]:
        """Return all products, each after those that it reads."""
        project, writer = self.project, source_fingerprint("nhsync.datasets.netcdf")
        gatherer = source_fingerprint("nhsync.datasets.gather")
        products = []
        for name, sweep in project.sweeps.items():
            code = [gatherer, writer, *map(code_fingerprint, measures_of(sweep))]
            code.append(revision_attributes(sweep, {})["revisions"])
            products.append(Product("gather", name, {"sweep": frozen_sweep(sweep)}, code))
        for name, study in project.studies.items():
            task = {"study": _keys(study), "seed": project.seed * study.is_random}
            code = [study.code()] if isinstance(study, Fit) else [study.code(), writer]
            products.append(Product("study", name, task, code, study.datasets()))
        for name, figure in project.figures.items():
            code = [_code(figure), source_fingerprint("nhsync.figures.drawing.render")]
            products.append(
                Product("draw", name, {"figure": _keys(figure)}, code, figure.datasets())
            )
        claimed = claimed_datasets(project.sweeps)
        if project.claims and self.gaps.isdisjoint(claimed):
            modules = {"nhsync.claims.table", *(c.measure.__module__ for c in all_claims())}
            code = [source_fingerprint(module) for module in sorted(modules)]
            products.append(Product("claims", "claims", {}, code, claimed))
        return products

    @cached_property
    def stale(self) -> list[Product]:
        """Return the products that a run would make: the absent, altered or outdated ones."""
        stale, changing, digest = [], set[str](), cache(file_digest)
        for product in self.products:
            is_dataset = product.rule in ("gather", "study")
            if is_dataset and product.name in self.kept:
                continue
            if (
                (product.rule == "gather" and self._lacks_cells(product))
                or not changing.isdisjoint(product.datasets)
                or not product.is_stamped(self.layout, digest)
            ):
                stale.append(product)
                changing |= {product.name} if is_dataset else set()
        return stale

    @cached_property
    def kept(self) -> set[str]:
        """Return the complete datasets that a run without solving cannot remake, so keeps."""
        if self.solve:
            return set()
        project = self.project
        wanted = {
            name: (sweep.as_config(), seeds_of(sweep))
            for name, sweep in project.sweeps.items()
            if self.coverages[name].unsolved
        }
        wanted |= {
            name: (study.described(), str(project.seed * study.is_random))
            for name, study in project.studies.items()
            if not study.datasets()
        }
        return {name for name, making in wanted.items() if self._made_of(name) == making}

    @cached_property
    def gaps(self) -> set[str]:
        """Return the sweeps that will certainly lack cells."""
        unsolved = {name for name, coverage in self.coverages.items() if coverage.unsolved}
        return set() if self.solve else unsolved - self.kept

    def _lacks_cells(self, product: Product) -> bool:
        return bool(self.coverages[product.name].unsolved)

    @cached_property
    def irreplaceable(self) -> list[str]:
        """Return the complete datasets from another solver that a partial one would overwrite."""

        def solver_changed(name: str) -> bool:
            coverage = self.coverages[name]
            reasons = coverage.reasons(self.store, coverage.unsolved_cells)
            return CORRECTED in reasons or not {"solver", "code"}.isdisjoint(
                " ".join(reasons).split()
            )

        return [name for name in sorted(self.gaps) if self._made_of(name) and solver_changed(name)]

    def _made_of(self, name: str) -> tuple[dict[str, Any], str] | None:
        """Return the keys and seed of a dataset, if it is there and complete."""
        if not self.layout.dataset(name).exists():
            return None
        try:
            with open_dataset(self.layout.dataset(name)) as dataset:
                said = dataset.attrs
                found = json.loads(said["config"]), said["seed"]
                return None if said["missing_cells"] else found
        except (NhsyncError, KeyError, ValueError):
            return None


def _keys(section: Section) -> dict[str, Any]:
    """Return the keys from which a section is rebuilt. Its defaults count as part of its code."""
    keys = section.model_dump(mode="json", exclude_unset=True)
    return keys | section.model_dump(mode="json", include={"kind", "formats"})


def _code(section: Section) -> str:
    return source_fingerprint(type(section).__module__)
