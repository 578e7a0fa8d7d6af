"""Installed fonts for the letters of users' labels that matplotlib's own font lacks."""

import unicodedata
from collections.abc import Iterable
from contextlib import suppress
from functools import cache

import matplotlib
from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.ft2font import FT2Font
from matplotlib.text import Text

DEFAULT_FONT = "DejaVu Sans"
_SHAPES_TEXT = matplotlib.__version_info__ >= (3, 11)
_LETTERS_SHOWN = 8


def letters_in(figure: Figure) -> set[str]:
    """Return the visible characters of a figure's texts."""
    letters = set("".join(text.get_text() for text in figure.findobj(Text)))
    return {letter for letter in letters if letter.isprintable() and not letter.isascii()}


def fonts_for(letters: Iterable[str]) -> list[str]:
    """Return the fonts that these letters need besides the default."""
    return sorted({font for letter in letters if (font := _font_with(letter))} - {DEFAULT_FONT})


def unshown(letters: Iterable[str]) -> list[str]:
    """Return the letters that no installed font has."""
    return sorted(letter for letter in letters if not _font_with(letter))


def label_notes(figures: Iterable[Figure]) -> list[str]:
    """Say which labels will not look right, and why."""
    letters, notes = {letter for figure in figures for letter in letters_in(figure)}, []
    if missing := unshown(letters):
        notes.append(
            f"no installed font has {' '.join(missing[:_LETTERS_SHOWN])}, so PNG and PDF figures "
            "show boxes there; install one that does, such as Noto Sans for that script"
        )
    if not _SHAPES_TEXT and any(unicodedata.bidirectional(x) in ("R", "AL") for x in letters):
        notes.append("right-to-left labels come out backwards; matplotlib 3.11 sets them rightly")
    return notes


@cache
def _font_with(letter: str) -> str | None:
    if font_manager.get_font(font_manager.findfont(DEFAULT_FONT)).get_char_index(ord(letter)):
        return DEFAULT_FONT
    for path in _installed():
        with suppress(OSError, RuntimeError, NotImplementedError):  # It is damaged, or a bitmap.
            font = FT2Font(path)
            if font.get_char_index(ord(letter)) and "Last" not in font.family_name:
                font_manager.fontManager.addfont(path)  # Its cache may be older than the font.
                return font.family_name
    return None


@cache
def _installed() -> list[str]:
    """Those without serifs first, as the default has none."""
    return sorted(font_manager.findSystemFonts(), key=lambda path: ("Sans" not in path, path))
