"""Fonts of this machine for letters that matplotlib's own lacks, such as Chinese and Japanese."""

from contextlib import suppress
from functools import cache

from matplotlib import font_manager
from matplotlib.ft2font import FT2Font

HOUSE_FONT = "DejaVu Sans"


def families_for(text: str) -> list[str]:
    """The house font, and then those that have the rest of these letters."""
    return list(dict.fromkeys([HOUSE_FONT, *filter(None, map(_family_with, sorted(set(text))))]))


def can_draw(text: str) -> bool:
    return all(map(_family_with, text))


@cache
def _family_with(letter: str) -> str | None:
    if letter.isascii() or _house_font().get_char_index(ord(letter)):
        return HOUSE_FONT
    having = (font for font in _machine_fonts() if font.get_char_index(ord(letter)))
    return _registered(font.family_name) if (font := next(having, None)) else None


@cache
def _house_font() -> FT2Font:
    return font_manager.get_font(font_manager.findfont(HOUSE_FONT))


@cache
def _machine_fonts() -> list[FT2Font]:
    """Those without serifs first. matplotlib's own list misses any installed after it."""
    fonts = []
    for path in sorted(font_manager.findSystemFonts()):
        with suppress(OSError, RuntimeError):
            if (font := FT2Font(path)).scalable:
                fonts.append(font)
    return sorted(fonts, key=lambda font: "Sans" not in font.family_name)


@cache
def _registered(family: str) -> str:
    for font in _machine_fonts():
        if font.family_name == family:
            font_manager.fontManager.addfont(str(font.fname))
    return family
