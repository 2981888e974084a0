"""Collect finished results, and write them to the store often enough but in few files."""

import threading
import time
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager, suppress

import numpy as np

from nhsync.errors import NhsyncError
from nhsync.run.work import Outcome, Work
from nhsync.store.blocks import add_rows, round_recipe
from nhsync.store.files import Store

UNSAVED_SECONDS = 2.0
"""Results are stored once they have waited this long."""
_UNSAVED_SHARE = 0.1
"""A long job may wait this fraction of its time so far, or it would make too many files."""
_UNSAVED_BYTES = 50e6
_BYTES_PER_ARRAY = 150


class Saver:
    """A context manager that stores results, and tells ``on_saved`` how many it has stored."""

    def __init__(self, store: Store, on_saved: Callable[[int], None] = lambda count: None) -> None:
        self.count = 0
        """The number of results and failures that it has been given."""
        self._store, self._on_saved = store, on_saved
        self._unsaved: dict[Hashable, list[tuple[Work, Outcome]]] = defaultdict(list)
        self._bytes = 0
        self._started = self._saved = time.monotonic()
        self._lock = threading.RLock()

    def __enter__(self) -> "Saver":
        return self

    def __exit__(self, *_: object) -> None:
        try:
            self.save()
        except KeyboardInterrupt:
            self.save()
            raise

    def add(self, work: Work, outcome: Outcome) -> None:
        arrays = [*outcome.values.values(), *(a for b in outcome.blocks for a in b.arrays.values())]
        # A file holds results of one shape, so that none is padded to suit another.
        shapes = tuple(values.shape[1:] for values in outcome.values.values())
        with self._lock:
            if outcome.values or outcome.cause:  # a search has stored its own
                self._unsaved[work.recipe.name, bool(outcome.cause), shapes].append((work, outcome))
            self.count += len(work.parameters)
            self._bytes += sum(array.nbytes + _BYTES_PER_ARRAY for array in arrays)

    @property
    def holds_blocks(self) -> bool:
        """Tell whether any sums over blocks are still to be stored."""
        with self._lock:
            return any(outcome.blocks for some in self._unsaved.values() for _, outcome in some)

    def save_if_due(self) -> None:
        now = time.monotonic()
        patience = max(UNSAVED_SECONDS, _UNSAVED_SHARE * (self._saved - self._started))
        if self._unsaved and (now - self._saved >= patience or self._bytes > _UNSAVED_BYTES):
            self.save()

    def save(self) -> None:
        with self._lock:
            for key, finished in list(self._unsaved.items()):
                self._write(*zip(*finished, strict=True))
                del self._unsaved[key]
            self._saved, self._bytes = time.monotonic(), 0
            self._on_saved(self.count)

    def _write(self, works: tuple[Work, ...], outcomes: tuple[Outcome, ...]) -> None:
        recipe, parameters = works[0].recipe, np.concatenate([work.parameters for work in works])
        values = {
            name: np.concatenate([outcome.values[name] for outcome in outcomes])
            for name in outcomes[0].values
        }
        self._store.add(recipe, parameters, values, [o.cause for o in outcomes if o.cause])
        if blocks := [row for outcome in outcomes for row in outcome.blocks]:
            add_rows(self._store, round_recipe(recipe, 0), blocks)

    @contextmanager
    def in_background(self) -> Iterator[None]:
        """Go on saving while this thread is busy with a slow cell."""
        done = threading.Event()

        def keep_saving() -> None:
            while not done.wait(UNSAVED_SECONDS / 4 or 0.01):
                with suppress(NhsyncError):  # the next save meets the same fault, and reports it
                    self.save_if_due()

        threading.Thread(target=keep_saving, daemon=True).start()
        try:
            yield
        finally:
            done.set()
