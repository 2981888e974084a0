"""Read a zipped BagIt bag without unpacking it, and without trusting it."""

import hashlib
import json
import re
import shutil
import stat
import zipfile
import zlib
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path, PurePosixPath
from typing import Any

from nhsync.archive import contents
from nhsync.archive.contents import ARCHIVE_FORMAT, MANIFEST, PAYLOAD, TAG_FILES, TAG_MANIFEST
from nhsync.atomic import unwritable
from nhsync.errors import InputError

MOST_FILES = 100_000
MOST_BYTES = 10**12
MOST_EXPANSION = 200
"""How many times its own size a zip may unpack to, beyond the allowance."""
_ALLOWANCE = 100 * 10**6
_LARGEST_LIST = 50 * 10**6
"""The most bytes in a manifest or the index, which are read into memory."""
_BLOCK = 2**20

_INDEX = PAYLOAD + contents.INDEX
_LINE = re.compile(r"([0-9a-f]{64}) +(\S.*)")
# Python unpacks other methods with no bound on memory.
_METHODS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, OSError, ValueError, RuntimeError)
_REMEDY = "download or copy it again"


@contextmanager
def open_bag(path: Path) -> Iterator["Bag"]:
    """Open an archive. Refuse one that is not a zip, not ours, too large or too new."""
    if path.is_dir():
        raise InputError(f"{path} is a folder; name the zip that `nhsync archive` wrote")
    try:
        file = path.open("rb")
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}; check its name") from None
    with file:
        try:
            zipped = zipfile.ZipFile(file)
        except _DAMAGE:
            raise InputError(f"{path} is not a zip, or is cut short; {_REMEDY}") from None
        yield Bag(path, zipped)


class Bag:
    """An open archive. File names are relative to the bag's own folder in the zip."""

    def __init__(self, path: Path, zipped: zipfile.ZipFile) -> None:
        self.path, self._zip = path, zipped
        self._check_size()
        self._root = self._find_root()
        self._entries = {
            entry.filename.removeprefix(self._root): entry
            for entry in zipped.infolist()
            if entry.filename.startswith(self._root)
        }
        self._check_format()

    @cached_property
    def faults(self) -> list[str]:
        """Return a line for each file that is altered, missing or extra.

        This reads the whole zip.
        """
        tags, listed = self._manifest(TAG_MANIFEST), self._manifest(MANIFEST)
        if tags is not None and not tags.keys() >= set(TAG_FILES):
            tags = None
        digests = (tags or {}) | (listed or {})
        expected = {*digests, *TAG_FILES, TAG_MANIFEST, _INDEX, PAYLOAD + contents.CONFIG}
        faults = dict.fromkeys(expected - self._entries.keys(), "missing")
        for name, read in ((TAG_MANIFEST, tags), (MANIFEST, listed)):
            if read is None:
                faults.setdefault(name, "altered")
        for name, digest in digests.items():
            if name in self._entries and self._digest(name) != digest:
                faults[name] = "altered"
        if listed is not None and _INDEX not in listed:
            faults.setdefault(MANIFEST, "altered")  # the index is what keeps plugins from running
        if listed is not None:
            faults |= dict.fromkeys(self._extras({*digests, *TAG_FILES, TAG_MANIFEST}), "extra")
        return [f"{fault}: {_shown(name)}" for name, fault in sorted(faults.items())]

    def require_whole(self) -> None:
        if self.faults:
            lines = "".join(f"\n  {fault}" for fault in self.faults)
            raise InputError(f"{self.path} is not as it was written; {_REMEDY}{lines}")

    @cached_property
    def payload(self) -> list[str]:
        """Return the paths under data/."""
        self.require_whole()
        return [name.removeprefix(PAYLOAD) for name in self._manifest(MANIFEST) or ()]

    @cached_property
    def sweeps(self) -> list[str]:
        """Return the names of the datasets that are grids of cells."""
        names = self._index.get("sweeps")
        held = set(self.payload)
        if not (isinstance(names, list) and all(dataset_file(name) in held for name in names)):
            raise InputError(f"{self.path} lists sweeps that it does not hold; archive them again")
        return [str(name) for name in names]

    @cached_property
    def plugins(self) -> list[str]:
        """Return the paths of the plugins that the config lists."""
        said = self._index.get("plugins")
        names = said.get("listed") if isinstance(said, dict) else None
        held = [name for name in self.payload if name.startswith(f"{contents.PLUGINS}/")]
        return [name for name in names if name in held] if isinstance(names, list) else []

    def extract(self, names: list[str], folder: Path) -> None:
        """Write these files of the payload under ``folder``, as new plain files."""
        self.require_whole()
        needed = sum(self._entries[PAYLOAD + name].file_size for name in names)
        if needed > (free := shutil.disk_usage(folder).free):
            raise InputError(
                f"{self.path} needs {size_text(needed)} in {folder}, which has "
                f"{size_text(free)} free; free some space, or use another disk"
            )
        for name in names:
            try:
                (folder / name).parent.mkdir(parents=True, exist_ok=True)
                with (folder / name).open("xb") as file:
                    file.writelines(self._blocks(PAYLOAD + name))
            except OSError as error:
                raise unwritable(folder / name, error) from None
            except _DAMAGE:
                raise InputError(f"{self.path} changed while it was read; try again") from None

    def _check_size(self) -> None:
        entries = self._zip.infolist()
        unpacked, packed = sum(entry.file_size for entry in entries), self.path.stat().st_size
        limit = min(MOST_BYTES, _ALLOWANCE + MOST_EXPANSION * packed)
        if len(entries) > MOST_FILES:
            excess = f"holds {len(entries):,} files, and the limit is {MOST_FILES:,}"
        elif unpacked > limit:
            excess = (
                f"unpacks to {size_text(unpacked)}, and the limit for a zip of "
                f"{size_text(packed)} is {size_text(limit)}"
            )
        else:
            return
        raise InputError(f"{self.path} is too large: it {excess}; check that it is the right file")

    def _find_root(self) -> str:
        """Return the bag's folder, which a user who zips it again may have renamed or left out."""
        landmarks = "|".join(map(re.escape, (*TAG_FILES, TAG_MANIFEST, _INDEX)))
        pattern = re.compile(rf"(|(?!\.\.?/)[^/\\]+/)(?:{landmarks})")
        matches = (pattern.fullmatch(name) for name in self._zip.namelist())
        roots = Counter(match[1] for match in matches if match)
        if not roots:
            raise self._foreign()
        return roots.most_common(1)[0][0]

    def _check_format(self) -> None:
        """Refuse a foreign or newer format.

        This precedes the checksums, which a newer format may keep differently.
        """
        listed = self._manifest(MANIFEST)
        if _INDEX not in self._entries and listed is not None and _INDEX not in listed:
            raise self._foreign()
        if _INDEX not in self._entries:
            return
        if listed is not None and listed.get(_INDEX) != self._digest(_INDEX):
            return  # damage, which `faults` names
        version = self._index.get("format")
        if isinstance(version, int) and version > ARCHIVE_FORMAT:
            raise InputError(
                f"{self.path} has archive format {version}, and this nhsync reads up to "
                f"{ARCHIVE_FORMAT}; upgrade nhsync"
            )
        if listed is not None and version != ARCHIVE_FORMAT:
            raise self._foreign()

    def _foreign(self) -> InputError:
        return InputError(
            f"{self.path} is not an nhsync archive; name a zip that `nhsync archive` wrote"
        )

    @cached_property
    def _index(self) -> dict[str, Any]:
        try:
            index = json.loads(self._text(_INDEX) or "")
        except (ValueError, RecursionError):
            return {}
        return index if isinstance(index, dict) else {}

    def _manifest(self, name: str) -> dict[str, str] | None:
        """Return the SHA-256 of each file in a manifest, or None if it cannot be read."""
        text = (self._text(name) or "").replace("\r\n", "\n").removesuffix("\n")
        lines = [_LINE.fullmatch(line) for line in text.split("\n", MOST_FILES)]
        digests = {line[2]: line[1] for line in lines if line}
        return digests if len(digests) == len(lines) else None

    def _extras(self, listed: set[str]) -> Iterator[str]:
        """Yield the entries that are not listed, repeat a name, or have no place in the format."""
        files = {
            self._root + name
            for name in listed
            if name in (*TAG_FILES, TAG_MANIFEST)
            or (name.startswith(PAYLOAD) and contents.has_a_place(name.removeprefix(PAYLOAD)))
        }
        folders = {f"{folder}/" for name in files for folder in PurePosixPath(name).parents}
        seen = set()
        for name in self._zip.namelist():
            if name not in folders and (name not in files or name in seen or f"{name}/" in folders):
                yield name.removeprefix(self._root)
            seen.add(name)

    def _text(self, name: str) -> str | None:
        if name not in self._entries or self._entries[name].file_size > _LARGEST_LIST:
            return None
        try:
            return b"".join(self._blocks(name)).decode()
        except _DAMAGE:
            return None

    def _digest(self, name: str) -> str | None:
        digest = hashlib.sha256()
        try:
            for block in self._blocks(name):
                digest.update(block)
        except _DAMAGE:
            return None
        return digest.hexdigest()

    def _blocks(self, name: str) -> Iterator[bytes]:
        entry = self._entries[name]
        if entry.compress_type not in _METHODS or stat.S_ISLNK(entry.external_attr >> 16):
            raise zipfile.BadZipFile(name)
        with self._zip.open(entry) as file:
            while block := file.read(_BLOCK):
                yield block


def dataset_file(name: str) -> str:
    return f"{contents.RESULTS}/datasets/{name}.nc"


def size_text(size: int) -> str:
    for unit, length in (("TB", 10**12), ("GB", 10**9), ("MB", 10**6)):
        if size >= length:
            return f"{size / length:,.1f} {unit}"
    return f"{size / 1000:,.0f} kB"


def _shown(name: str) -> str:
    """Return a name that is safe to print. Control characters could steer a terminal."""
    return name if name.isprintable() else ascii(name)
