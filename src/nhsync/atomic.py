"""Write files so that a reader, or a run that was killed, sees the old one or the whole new one."""

import errno
import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from nhsync.errors import NhsyncError

DRAFTS = ".*.draft"
"""The pattern of unfinished files and folders, which a killed process leaves behind."""

_FULL = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a draft file beside ``path``, which replaces it if no error is raised."""
    draft = path.with_name(f".{secrets.token_hex(8)}.draft")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield draft
        # Without this, a power cut can leave the new name on an empty file.
        with draft.open("rb+") as file:
            os.fsync(file.fileno())
        draft.replace(path)
    except OSError as error:
        raise unwritable(path, error) from None
    finally:
        with suppress(OSError):
            draft.unlink()


def write_atomically(path: Path, content: bytes | memoryview) -> None:
    """Replace a file's content in one step, making any missing folders."""
    with replacing(path) as draft:
        draft.write_bytes(content)


def unwritable(what: Path | str, error: OSError) -> NhsyncError:
    remedy = "free some space" if error.errno in _FULL else "check the folder and its permissions"
    return NhsyncError(
        f"cannot write {what}: {error.strerror or error}. Earlier results are whole; "
        f"{remedy}, then run the same command again"
    )
