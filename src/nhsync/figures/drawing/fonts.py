"""Fonts for a user's words, which may be in any script."""

from matplotlib import font_manager, rcParams

from nhsync.errors import InputError


def families_for(text: str) -> list[str]:
    """Return the theme's fonts, plus installed fonts for any letters that they lack."""
    families = list(rcParams["font.family"])
    lacking = {ord(letter) for letter in text if not letter.isspace()}
    for family in families:
        lacking -= _letters(family)
    # The folders are searched afresh, as matplotlib's cache would miss a font installed since.
    for path in sorted(font_manager.findSystemFonts()) if lacking else ():
        try:
            font = font_manager.get_font(path)
            if not lacking & font.get_charmap().keys():
                continue
            font_manager.fontManager.addfont(path)
        except (OSError, RuntimeError, NotImplementedError):  # damaged, or bitmaps only
            continue
        if found := lacking & _letters(font.family_name):
            families.append(font.family_name)
            lacking -= found
    if lacking:
        letters = " ".join(map(chr, sorted(lacking)))
        raise InputError(
            f"no installed font can draw {letters} in {text!r}; "
            "install one that can, such as a Noto font, or change that text"
        )
    return families


def _letters(family: str) -> set[int]:
    path = font_manager.findfont(font_manager.FontProperties(family=[family]))
    return set(font_manager.get_font(path).get_charmap())
