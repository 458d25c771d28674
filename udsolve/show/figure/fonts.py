"""Fonts for names in any script. Matplotlib's own covers Latin, Greek, Cyrillic, Arabic and Hebrew."""

import base64
import io
import logging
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


def with_fonts(svg: bytes, families: list[str], texts: dict[str, str]) -> bytes:
    """The SVG with the letters of its `texts`, which are keyed by weight, embedded. Its text stays text."""
    faces = "".join(
        f'@font-face {{font-family: "{family}"; font-weight: {weight}; '
        f"src: url(data:font/woff;base64,{_subset(family, weight, text)})}}\n"
        for weight, text in texts.items()
        for family in (_OWN, *families)
        if text
    )
    return svg.replace(b"</style>", b"\n" + faces.encode() + b"</style>", 1)


def _subset(family: str, weight: str, text: str) -> str:
    from fontTools import subset  # type: ignore[import-untyped, unused-ignore]

    logging.getLogger("fontTools").setLevel(logging.ERROR)
    options = subset.Options(flavor="woff", font_number=0, hinting=False)
    if text.isascii():  # The tables that join and place the letters of other scripts take most of the time.
        options.drop_tables += ["GSUB", "GPOS", "GDEF", "MATH", "kern"]
    path = font_manager.findfont(font_manager.FontProperties(family=[family], weight=weight))
    cutter, stream = subset.Subsetter(options), io.BytesIO()
    with subset.load_font(str(path), options, dontLoadGlyphNames=True) as font:
        cutter.populate(text=text)
        cutter.subset(font)
        subset.save_font(font, stream, options)
    return base64.b64encode(stream.getvalue()).decode()


def _lacking(path: str, letters: set[str]) -> set[str]:
    try:
        font = font_manager.get_font(path)
    except (OSError, RuntimeError):
        return letters
    return {letter for letter in letters if not font.get_char_index(ord(letter))}
