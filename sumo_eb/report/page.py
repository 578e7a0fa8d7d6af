"""A report as data, and as one HTML file that works offline with its figures beside it.

Every string given here is plain text: the template escapes it.
"""

from __future__ import annotations

import base64
import re
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from importlib.resources import files
from pathlib import Path
from typing import TYPE_CHECKING

from sumo_eb.errors import InputError, LabelWarning
from sumo_eb.files.atomic import write_bytes
from sumo_eb.files.folders import in_use

if TYPE_CHECKING:
    from matplotlib.figure import Figure

REPORT_FILE = "report.html"
FIGURES_FOLDER = "figures"
_IMAGE_FORMATS = ("png", "svg", "pdf")
_COMMAND = re.compile(r"`((?:sumo-eb|plan) [a-z -]+)`")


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
class PageSection:
    """A heading with its blocks. A section with none is left out."""

    title: str
    blocks: Sequence[Block]


@dataclass(frozen=True)
class Page:
    """A whole report. Its first table is its main one."""

    title: str
    verdict: Sequence[str]
    sections: Sequence[PageSection]
    file_name: str = REPORT_FILE

    @property
    def plots(self) -> list[Plot]:
        """In the order shown."""
        return [b for section in self.sections for b in section.blocks if isinstance(b, Plot)]

    def figures(self) -> dict[str, Figure]:
        """Draw each plot, and warn once of labels that cannot be shown."""
        return self._draw()[0]

    def write(self, folder: Path) -> Path:
        """Write the page and `figures/` into `folder`, and return the path of the page."""
        with in_use(folder):
            return self._write(folder)

    def _write(self, folder: Path) -> Path:
        from sumo_eb.report.drawing import image

        (figures, notes), images = self._draw(), {}
        for name in list(figures):
            figure = figures.pop(name)
            (folder / FIGURES_FOLDER).mkdir(parents=True, exist_ok=True)
            for kind in ("png", "svg"):
                content = image(figure, kind)
                write_bytes(folder / FIGURES_FOLDER / f"{name}.{kind}", content)
            images[name] = base64.b64encode(content).decode("ascii")
        sections = [*self.sections, PageSection("Labels", [Caution(notes)] if notes else [])]
        shown = [section for section in sections if section.blocks]
        path = folder / self.file_name
        write_bytes(path, self._html("page.html", sections=shown, images=images).encode())
        return path

    def brief_html(self) -> str:
        """Return the verdict, the main table and the cautions, to stand inside another page."""
        blocks = [block for section in self.sections for block in section.blocks]
        tables = [block for block in blocks if isinstance(block, Table)]
        cautions = [block for block in blocks if isinstance(block, Caution)]
        return self._html("brief.html", blocks=[*tables[:1], *cautions])

    def _draw(self) -> tuple[dict[str, Figure], list[str]]:
        from sumo_eb.report.drawing import draw, label_notes

        figures = {plot.name: draw(plot.draw, plot.height_in) for plot in self.plots}
        notes = label_notes(figures.values())
        for note in notes:
            warnings.warn(note, LabelWarning, stacklevel=4)
        return dict(figures), notes

    def _html(self, template: str, **values: object) -> str:
        from jinja2 import Environment, FunctionLoader, StrictUndefined

        folder = files("sumo_eb.report")
        environment = Environment(
            loader=FunctionLoader(lambda name: folder.joinpath(name).read_text(encoding="utf-8")),
            autoescape=True,
            undefined=StrictUndefined,
            trim_blocks=True,
            lstrip_blocks=True,
        )
        return environment.get_template(template).render(
            title=self.title,
            verdict=self.verdict,
            figures_folder=FIGURES_FOLDER,
            commands_apart=_COMMAND.split,
            kind=lambda block: type(block).__name__,
            **values,
        )


def write_plot(plot: Plot, path: Path) -> None:
    """Save one figure, in the format that the file's name ends with."""
    from sumo_eb.report.drawing import image

    kind = path.suffix.casefold().removeprefix(".")
    if kind not in _IMAGE_FORMATS:
        raise InputError(f"{path}: the name of a figure must end with .png, .svg or .pdf")
    (figure,) = Page("", [], [PageSection("", [plot])]).figures().values()
    path.parent.mkdir(parents=True, exist_ok=True)
    write_bytes(path, image(figure, kind))
