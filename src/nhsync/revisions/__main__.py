"""Check the measures against their reference values, and seal the code if they agree.

Run it after any change to a measure or a solver. It records the values of new and corrected cells.
"""

import argparse
import json
import sys

from nhsync.atomic import write_atomically
from nhsync.measures.measure import MEASURES
from nhsync.revisions.installed import SEAL, code_fingerprint
from nhsync.revisions.references import compare, record


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m nhsync.revisions", description=__doc__)
    parser.add_argument("--check", choices=MEASURES, help="check this one, and write nothing")
    only = parser.parse_args().check
    measures = [MEASURES[only]] if only else list(MEASURES.values())
    seal = {measure.name: code_fingerprint(measure) for measure in measures}
    comparisons = {measure: compare(measure) for measure in measures}
    if faults := [fault for comparison in comparisons.values() for fault in comparison.faults]:
        remedy = "If the new values are right, add a correction to revisions/corrections.py."
        sys.exit("\n".join([*faults, remedy]))
    if only:
        print(seal[only])
        return
    for measure, comparison in comparisons.items():
        record(measure, comparison.records)
    write_atomically(SEAL, f"{json.dumps(seal, indent=2)}\n".encode())


if __name__ == "__main__":
    main()
