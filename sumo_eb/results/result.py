"""What every result can do."""

from __future__ import annotations

from abc import ABC, abstractmethod
from inspect import signature
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from sumo_eb.config.load import AnyPath
from sumo_eb.errors import InputError

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

    from sumo_eb.report.page import Page


class Result(ABC):
    """A command's result. `print` shows its verdict; a notebook adds its table and cautions."""

    folder: Path | None = None
    """Where it is saved."""

    @abstractmethod
    def table(self) -> DataFrame:
        """Return a row for each run; or for each ramp, link or station if it has no runs."""

    def series(self) -> DataFrame:
        """Return its time series, in long form."""
        raise InputError("this result has no time series")

    def figures(self) -> dict[str, Figure]:
        """Draw the figures of its report, by name."""
        return self._page().figures()

    def report(self, out: AnyPath | None = None) -> Path:
        """Write its page and `figures/` into `out`, by default its own folder."""
        from sumo_eb.files.folders import prepare_output

        folder = self.folder if out is None else Path(out).absolute()
        if folder is None:
            raise InputError("this result is not saved; give a folder for its report")
        page = self._page()
        if folder != self.folder:
            prepare_output(folder, [page.file_name, "figures"])
        return page.write(folder)

    @abstractmethod
    def _page(self) -> Page: ...

    def __str__(self) -> str:
        return "\n".join(self._page().verdict)

    def _repr_html_(self) -> str:
        return self._page().brief_html()

    @classmethod
    def _of(cls, record: object, folder: AnyPath | None, **more: Any) -> Self:
        """Return a study's own record, with all its fields, as this subclass of it."""
        result = cls(**{name: getattr(record, name) for name in signature(cls).parameters})
        where = None if folder is None else Path(folder).absolute()
        vars(result).update(folder=where, **more)
        return result
