"""The names of the files in an archive. docs/formats.md is the specification."""

import re

from nhsync.plugins import trust

ARCHIVE_FORMAT = 1

PAYLOAD = "data/"
MANIFEST = "manifest-sha256.txt"
TAG_MANIFEST = "tagmanifest-sha256.txt"
TAG_FILES = ("bagit.txt", "bag-info.txt", MANIFEST)

# Within the payload, which is also what a restored folder holds:
INDEX = trust.INDEX
CONFIG = "config.yaml"
README = "README.md"
PINS = "requirements.txt"
ZENODO = "zenodo.json"
CRATE = "ro-crate-metadata.json"
RESULTS = "results"
CSV = "csv"
TABLES = "tables"
PLUGINS = "plugins"
SOURCE = "source"

_PART = r"[A-Za-z0-9_][A-Za-z0-9_.+-]{0,199}"
_PLACES = (
    *map(re.escape, (INDEX, CONFIG, README, PINS, ZENODO, CRATE)),
    rf"{RESULTS}/(claims\.csv|claims\.md|(datasets|figures|work/stamps/[a-z]+)/{_PART})",
    f"({CSV}|{TABLES})/{_PART}",
    f"({SOURCE}|{PLUGINS})(/{_PART}){{1,20}}",
)


def has_a_place(name: str) -> bool:
    """Tell whether the payload may hold this path.

    No allowed path can leave its folder. Nor is any a file that a tool would obey unasked, as
    Snakemake does with profiles/default.
    """
    return any(re.fullmatch(place, name) for place in _PLACES)
