"""Find the name that a spelling stands for, and the nearest name to a misspelling."""

import difflib
import re
import unicodedata
from collections.abc import Collection

from nhsync.model.parameters import PARAMETERS

_SPELLINGS = {typed: name for name, p in PARAMETERS.items() for typed in p.spellings}
# Letter case tells these from t, the time, and from ω.
_CAPITALS = {typed: _SPELLINGS[typed] for typed in ("T", "Ω")}
_ALIASES = {
    **{typed.lower(): name for typed, name in _SPELLINGS.items() if typed not in _CAPITALS},
    "realizations": "realisations",
    "measures": "measure",
    "licence": "license",
}
_AMBIGUOUS = {"Omega": ("drive_frequency", "omega"), "t": ("temperature", "times")}
# Words from other tools, which are suggested a name but not taken for it.
_RELATED: dict[str, tuple[str, ...]] = {
    **dict.fromkeys(("start", "min"), ("from",)),
    **dict.fromkeys(("stop", "end", "max"), ("to",)),
    **dict.fromkeys(("num", "n_modes", "points", "steps"), ("count",)),
    **dict.fromkeys(("by", "increment", "stride"), ("step",)),
    "scale": ("spacing",),
    "temp": ("temperature",),
    "coupling": ("g",),
    "frequency": ("omega", "drive_frequency"),
    "drive": ("eta",),
    "authors": ("creators",),
    "type": ("kind",),
}


def standard_name(typed: str) -> str:
    """Return a name's standard spelling: ``theta`` for ``Θ``, ``sync_time`` for ``Sync time``."""
    typed = unicodedata.normalize("NFKC", typed).strip()
    if typed in _AMBIGUOUS:
        return typed
    name = re.sub(r"[\s-]+", "_", typed.lower())
    return _CAPITALS.get(typed) or _ALIASES.get(name, name)


def known_name(typed: str, known: Collection[str]) -> str | None:
    """Return the name in ``known`` that is meant, or None."""
    if typed in known:
        return typed
    meant = standard_name(typed)
    return next((name for name in known if standard_name(name) == meant), None)


def suggestion(typed: str, known: Collection[str]) -> str:
    """Return a remedy for a name that is not one of ``known``. Only a near spelling is offered."""
    if ":" in typed:
        return "put a space after the colon"
    meant = standard_name(typed[:100])
    close = [name for name in _RELATED.get(meant, ()) if name in known]
    if (both := _AMBIGUOUS.get(meant)) and set(both) <= set(known):
        close = list(both)
    # A slip of the keys seldom changes the first letter, and does not add a word.
    alike = [n for n in known if n[:1].lower() == meant[:1] and not meant.startswith(f"{n}_")]
    close = close or difflib.get_close_matches(meant, alike, n=1, cutoff=0.65)
    if close:
        return f"did you mean {' or '.join(close)}?"
    return f"choose from {', '.join(known)}" if known else "there is none to choose from"


def other_spellings(name: str) -> list[str]:
    """Return the symbols and variants that stand for a name, for editors to accept."""
    aliases = [alias for alias, meant in (_CAPITALS | _ALIASES).items() if meant == name]
    forms = [*aliases, *(word.capitalize() for word in (*aliases, name) if aliases)]
    return [form for form in dict.fromkeys(forms) if standard_name(form) == name]
