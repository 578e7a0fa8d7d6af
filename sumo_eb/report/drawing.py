"""Draw a figure in our look, and turn it into an image."""

import io
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from matplotlib import rcsetup, style
from matplotlib.figure import Figure

from sumo_eb.report.fonts import DEFAULT_FONT, fonts_for, letters_in, unshown
from sumo_eb.report.style import COLOURS, RC, WIDTH_IN

_SCREEN_DPI = 120
_UNDATED: dict[str, dict[str, None]] = {
    "png": {},
    "svg": {"Date": None},
    "pdf": {"CreationDate": None},
}
"""By image format: the metadata that make the same figure the same bytes."""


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
