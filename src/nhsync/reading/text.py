"""Read text files in the encodings and line ends that editors and spreadsheets save."""

import codecs
import re
from pathlib import Path
from typing import NamedTuple

from nhsync.errors import InputError
from nhsync.reading.problems import shown

LARGEST_FILE = 16_000_000

# The little-endian mark of UTF-32 starts with that of UTF-16, so it is tried first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_OFFICE_FILES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"{\\rtf")
_STRAY = "[\udc80-\udcff]"
"""The bytes that are not UTF-8."""
# Byte by byte, so that a UTF-8 file with one line from an older editor keeps its other letters.
_WINDOWS_1252 = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)
}
# Read as Windows-1252, other alphabets give words of accented letters alone, or signs in words.
_RUN_OF_STRAYS = re.compile(f"{_STRAY}{{3}}|(?<![A-Za-z]){_STRAY}{{2}}(?![A-Za-z])")
_SIGN_IN_WORD = re.compile("\ufffd|[ƒ†‡ˆ‰˜¢£¤¥¦¨¬¯¸¹³¼¾][^\\W\\d_]")
UNKNOWN_LETTER = "\ufffd"


class Text(NamedTuple):
    text: str
    """The text, with no byte-order mark, and with every line ending in a line feed."""
    note: str
    """A note on how it was read, if its encoding is not certain."""


def read_text(path: Path) -> Text:
    """Read a text file in any usual encoding.

    Letters that are neither Unicode nor likely to be Windows-1252 become ``UNKNOWN_LETTER``.
    """
    data = read_bytes(path)
    if data.startswith(_OFFICE_FILES):
        raise InputError(f"{path} is a workbook or document; save it as plain text (CSV or YAML)")
    encoding = _encoding(data)
    text = data.decode(encoding, "surrogateescape" if encoding == "utf-8" else "replace")
    text = text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError(f"{path}:{line}: holds a zero byte, so is not text; save it as UTF-8 text")
    return _without_strays(re.sub(r"(?m)^```\w*$", "", text))  # the fences of pasted Markdown


def _without_strays(text: str) -> Text:
    if not re.search(_STRAY, text):
        return Text(text, "")
    words = [word for word in dict.fromkeys(text.split()) if re.search(_STRAY, word)]
    western = [word.translate(_WINDOWS_1252) for word in words]
    if any(map(_RUN_OF_STRAYS.search, words)) or any(map(_SIGN_IN_WORD.search, western)):
        note = "is not UTF-8, and its letters beyond A to Z cannot be told; save it as UTF-8"
        return Text(re.sub(_STRAY, UNKNOWN_LETTER, text), note)
    note = (
        f"is not UTF-8, and is read as Windows-1252, which gives {shown(' '.join(western))!r}; "
        "if that is wrong, save it as UTF-8"
    )
    return Text(text.translate(_WINDOWS_1252), note)


def read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(LARGEST_FILE + 1)
    except FileNotFoundError:
        raise InputError(f"{path} does not exist; check its name and folder") from None
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", error)
        raise InputError(f"{path} cannot be read ({cause}); name a readable file") from None
    if len(data) > LARGEST_FILE:
        raise InputError(
            f"{path} is larger than the limit of {LARGEST_FILE // 10**6} MB; "
            "check that it is the right file"
        )
    return data


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    if data.count(0) > len(data) / 4:
        return "utf-16-le" if data[1::2].count(0) > data[::2].count(0) else "utf-16-be"
    return "utf-8"
