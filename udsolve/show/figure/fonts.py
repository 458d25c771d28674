"""Fonts for names in any script. Matplotlib's own covers Latin, Greek, Cyrillic, Arabic and Hebrew."""

from collections.abc import Iterable

from matplotlib import font_manager

_OWN = "DejaVu Sans"


def fonts_for(names: Iterable[str]) -> tuple[list[str], set[str]]:
    """The installed families that supply the letters which the usual one lacks, and the letters still missing."""
    missing = _lacking(font_manager.findfont(_OWN), {letter for name in names for letter in name} - {"\n"})
    families = []
    for font in sorted(font_manager.fontManager.ttflist, key=lambda font: (font.name, font.fname)):
        if not missing:
            break
        # The Last Resort font has a placeholder for every letter.
        if font.style == "normal" and font.name not in families and not font.name.startswith("Last"):
            still = _lacking(font.fname, missing)
            if still != missing:
                families.append(font.name)
                missing = still
    return families, missing


def _lacking(path: str, letters: set[str]) -> set[str]:
    try:
        font = font_manager.get_font(path)
    except (OSError, RuntimeError):
        return letters
    return {letter for letter in letters if not font.get_char_index(ord(letter))}
