"""A report as one HTML file that works offline, with its figures beside it as SVG and PNG.

Every string given here is plain text: the template escapes it.
"""

from __future__ import annotations

import base64
import io
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from importlib.resources import files
from pathlib import Path
from typing import TYPE_CHECKING

from sumo_eb.errors import InputError
from sumo_eb.files.atomic import write_bytes
from sumo_eb.report.style import COLOURS, RC, WIDTH_IN

if TYPE_CHECKING:
    from matplotlib.figure import Figure

REPORT_FILE = "report.html"
FIGURES_FOLDER = "figures"
_UNDATED: dict[str, dict[str, None]] = {
    "png": {},
    "svg": {"Date": None},
    "pdf": {"CreationDate": None},
}
"""By image format: the metadata that make the same figure the same bytes."""


@dataclass(frozen=True)
class Table:
    """Formatted cells. The first `text_columns` are aligned left, the others as numbers."""

    caption: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    text_columns: int = 1


@dataclass(frozen=True)
class Plot:
    """A figure. `draw` fills an empty one; `name` is the stem of its files, never a user's id."""

    name: str
    caption: str
    draw: Callable[[Figure], None]
    height_in: float = 3.0


@dataclass(frozen=True)
class Caution:
    """What a reader must know before trusting the figures."""

    lines: Sequence[str]


Block = str | Table | Plot | Caution
"""A string is a paragraph."""


@dataclass(frozen=True)
class Section:
    """A heading with its blocks. A section with none is left out."""

    title: str
    blocks: Sequence[Block]


def write_page(
    folder: Path, title: str, verdict: Sequence[str], sections: Sequence[Section]
) -> Path:
    """Write `report.html` and `figures/` into `folder`, and return the path of the page."""
    from jinja2 import Environment, StrictUndefined

    plots = [block for section in sections for block in section.blocks if isinstance(block, Plot)]
    images = {plot.name: _save(plot, folder / FIGURES_FOLDER) for plot in plots}
    source = files("sumo_eb.report").joinpath("page.html").read_text(encoding="utf-8")
    environment = Environment(
        autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    page = environment.from_string(source).render(
        title=title,
        verdict=verdict,
        sections=[section for section in sections if section.blocks],
        images=images,
        figures_folder=FIGURES_FOLDER,
        kind=lambda block: type(block).__name__,
    )
    path = folder / REPORT_FILE
    path.write_bytes(page.encode())
    return path


def write_plot(plot: Plot, path: Path) -> None:
    """Save one figure, in the format that the file's name ends with."""
    kind = path.suffix.casefold().removeprefix(".")
    if kind not in _UNDATED:
        raise InputError(f"{path}: the name of a figure must end with .png, .svg or .pdf")
    path.parent.mkdir(parents=True, exist_ok=True)
    write_bytes(path, _render(plot, kind)[0])


def _save(plot: Plot, folder: Path) -> str:
    """Draw a plot, save it in both formats, and return the SVG in base 64."""
    png, svg = _render(plot, "png", "svg")
    folder.mkdir(parents=True, exist_ok=True)
    (folder / f"{plot.name}.png").write_bytes(png)
    (folder / f"{plot.name}.svg").write_bytes(svg)
    return base64.b64encode(svg).decode("ascii")


def _render(plot: Plot, *kinds: str) -> list[bytes]:
    from matplotlib import rcsetup, style
    from matplotlib.figure import Figure

    images = []
    look = RC | {"axes.prop_cycle": rcsetup.cycler(color=COLOURS)}
    with style.context(look, after_reset=True), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        figure = Figure(figsize=(WIDTH_IN, plot.height_in), layout="constrained")
        plot.draw(figure)
        for kind in kinds:
            image = io.BytesIO()
            figure.savefig(image, format=kind, metadata=_UNDATED[kind])
            figure.set_layout_engine("none")  # Laying it out again would double the cost.
            images.append(image.getvalue())
    return images
