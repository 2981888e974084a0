"""Find the cache folder, for files that can always be computed again."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path


def cache_folder(name: str) -> Path | None:
    """Return a writable cache folder of this name, or None if there can be none."""
    for place in _places():
        with suppress(OSError, RuntimeError):
            root = place.expanduser()
            root.mkdir(mode=0o700, parents=True, exist_ok=True)
            # The folder holds code that will be run, so it must be the user's own.
            if root.stat().st_uid == os.getuid():
                (root / name).mkdir(exist_ok=True)
                tempfile.TemporaryFile(dir=root / name).close()
                return root / name
    return None


def _places() -> Iterator[Path]:
    home = os.environ.get("NUMBA_CACHE_DIR") or os.environ.get("XDG_CACHE_HOME") or "~/.cache"
    yield Path(home, "nhsync")
    with suppress(OSError):
        yield Path(tempfile.gettempdir(), f"nhsync-{os.getuid()}")
