"""What the first page of every report with a map has in common: the image, its date, and the map over it."""

from __future__ import annotations

from collections.abc import Sequence

from ..errors import counted
from ..io.rasters.cube import Cube
from ..io.rasters.reading.dates import date_in_name, stated_date
from ..passes.backdrop import backdrop
from ..run import Run
from .map_view import MapView


def open_with_map(run: Run, cubes: Sequence[Cube], view: MapView | None, caption: str) -> None:
    """Give the report its first page. The imagery is read only if the page is written.

    Marks may be added to the ``view`` until the run ends. A campaign of scenes with no georeferencing has none.
    """
    page = run.report
    stated = [stated_date(cube) for cube in cubes]
    dates = sorted({own or date_in_name(cube) for own, cube in zip(stated, cubes)} - {""})
    when = " to ".join(dict.fromkeys(dates[:1] + dates[-1:]))
    dated = "date not stated"
    if dates:
        dated = f"taken {when}" if all(stated) else f"dated {when} by the file's name"
    page.subtitle = f"From {cubes[0].name if len(cubes) == 1 else counted(len(cubes), 'scene')}, {dated}"
    page.record(image_date=when or None)
    if view is not None and run.writes_page:
        placed = [cube for cube in cubes if cube.grid.located or len(cubes) == 1]
        view.imagery = backdrop(placed, view.grid, run.job.part(0.01))
        page.map = view.picture(caption)
