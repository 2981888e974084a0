"""Count the cells of a dataset that carry each caveat, for an attribute and for a warning."""

import json
from collections import Counter, defaultdict
from collections.abc import Mapping
from typing import Any

import numpy as np

from nhsync.measures.caveats import CAVEATS, SUFFIX


class CaveatCounts:
    def __init__(self) -> None:
        self._counts: dict[str, Counter[str]] = defaultdict(Counter)

    def add(self, arrays: Mapping[str, np.ndarray]) -> None:
        """Count the caveats of more cells, which lie along the first dimension of each array."""
        for name, flags in arrays.items():
            if name.endswith(SUFFIX) and flags.size:
                for value, caveat in list(enumerate(CAVEATS))[1:]:
                    found = (flags == value).reshape(len(flags), -1)
                    # Every path starts from uniform phases, so only its end can surprise.
                    at_end = caveat == "vague" and name.endswith(f"_t{SUFFIX}")
                    if count := int(found[:, -1 if at_end else 0 :].any(axis=1).sum()):
                        self._counts[name.removesuffix(SUFFIX)][caveat] += count

    def attributes(self) -> dict[str, str]:
        counts = {name: dict(sorted(each.items())) for name, each in self._counts.items()}
        return {"caveats": json.dumps(counts, sort_keys=True)} if counts else {}


def caveat_sentence(attributes: Mapping[str, Any]) -> str | None:
    """Return a sentence such as "tau_sync has a heavy tail in 3 cells", or None without caveats."""
    by_finding: dict[tuple[str, int], list[str]] = defaultdict(list)
    for name, counts in json.loads(attributes.get("caveats", "{}")).items():
        for finding in counts.items():
            by_finding[finding].append(name)
    if not by_finding:
        return None
    clauses = [
        f"{'each of ' * (len(names) > 1)}{', '.join(names)} {CAVEATS[caveat]} "
        f"in {count:,} cell{'s' * (count != 1)}"
        for (caveat, count), names in by_finding.items()
    ]
    first = next(iter(by_finding.values()))[0]
    return f"{'; '.join(clauses)}. Flags such as {first}{SUFFIX} say where"
