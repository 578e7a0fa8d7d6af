"""Draw a figure in our look, with fonts for its labels, and turn it into an image."""

import io
import unicodedata
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import cache

import matplotlib
from matplotlib import font_manager, rcsetup, style
from matplotlib.figure import Figure
from matplotlib.ft2font import FT2Font
from matplotlib.text import Text

from sumo_eb.report.style import COLOURS, RC, WIDTH_IN

DEFAULT_FONT = "DejaVu Sans"
_SHAPES_TEXT = matplotlib.__version_info__ >= (3, 11)
_LETTERS_SHOWN = 8
_SCREEN_DPI = 120
_UNDATED: dict[str, dict[str, None]] = {
    "png": {},
    "svg": {"Date": None},
    "pdf": {"CreationDate": None},
}
"""By image format: the metadata that make the same figure the same bytes."""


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


class _ShownFigure(Figure):
    """A notebook shows it even if pyplot has never been used."""

    def _repr_png_(self) -> bytes:
        return image(self, "png", _SCREEN_DPI)


def draw(fill: Callable[[Figure], None], height_in: float) -> Figure:
    """Return a figure, laid out. If its labels need other fonts, it is filled again with them."""

    def filled() -> Figure:
        figure = _ShownFigure(figsize=(WIDTH_IN, height_in), layout="constrained")
        fill(figure)
        return figure

    with _look({"font.family": [DEFAULT_FONT]}):
        figure = filled()
        fonts = fonts_for(letters_in(figure))
    with _look({"font.family": [DEFAULT_FONT, *fonts]}):
        figure = filled() if fonts else figure
        figure.draw_without_rendering()
    return figure


def image(figure: Figure, kind: str, dpi: float = RC["savefig.dpi"]) -> bytes:
    """Return a PNG, SVG or PDF. An SVG leaves letters that no font here has to its viewer."""
    content, engine = io.BytesIO(), figure.get_layout_engine()
    figure.set_layout_engine("none")  # Laying it out again would double the cost.
    with _look({"svg.fonttype": "none" if unshown(letters_in(figure)) else "path"}):
        figure.savefig(content, format=kind, metadata=_UNDATED[kind], dpi=dpi)
    figure.set_layout_engine(engine)
    return content.getvalue()


@contextmanager
def _look(extra: dict[str, object]) -> Iterator[None]:
    look = RC | extra | {"axes.prop_cycle": rcsetup.cycler(color=COLOURS)}
    with style.context(look, after_reset=True), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not")
        yield
