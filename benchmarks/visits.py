"""Whether a second visit pins a rare target down: 150 sought plots, and then 60 from `design_plots`."""

from __future__ import annotations

import os
import tempfile
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

import mtmf_qgis as m
from mtmf_qgis.io.rasters.footprints import footprints
from mtmf_qgis.io.rasters.reading.opening import open_cube

from . import sites
from .grid import FIRST_SURVEY
from .real import QUICK, pixels_of
from .surveys import Survey, simulate

_COUNT = int(os.environ.get("MTMF_SURVEYS", 128))
_WORKERS = int(os.environ.get("MTMF_WORKERS", 0)) or None
# The two oaks of ordway and the two classes of indian_pines are the first four sites.
_SITES = 4
_AREA, _USERS = "area_share_interval", "map_users_accuracy_interval"


@dataclass(frozen=True)
class Visit:
    """A map's summary and its truth: the target's share of the ground, and the user's accuracy, both 0-1."""

    summary: dict[str, Any]
    share: float
    users: float

    def width(self, key: str) -> float:
        low, high = self.summary[key]
        return np.nan if low is None else float(high - low)

    def holds(self, key: str) -> float:
        """NaN where an empty map has no such figure."""
        (low, high), truth = self.summary[key], self.share if key == _AREA else self.users
        return np.nan if low is None else float(low - 1e-9 <= truth <= high + 1e-9)


@dataclass(frozen=True)
class TwoVisits:
    site: str
    first: Visit
    plan: dict[str, Any]
    second: Visit


def _mapped(site: sites.Site, plots: m.Plots, check_plots: m.Plots | None, folder: Path) -> Visit:
    summary = m.map_target(
        site.image,
        site.spectra,
        plots,
        folder / "map.tif",
        check_plots=check_plots,
        probability=folder / "probability.tif",
        mask=site.mask,
        learning=QUICK,
        job=m.Job(workers=1),
    )
    cover, shown = site.cover.ravel(), pixels_of(folder / "map.tif")[0] == 1
    present = np.nan_to_num(cover) >= site.threshold
    users = (present & shown).sum() / shown.sum() if shown.any() else np.nan
    return Visit(dict(summary), present.sum() / np.isfinite(cover).sum(), users)


def two_visits(number: int, design: str = "sought") -> TwoVisits:
    """The first plots have errors of position and of cover. The check plots are found and recorded exactly."""
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        site = sites.site(number % _SITES, folder)
        plots, _ = simulate(site, Survey(design, stated=True, polygons=False, classed=True, seed=number))
        first = _mapped(site, plots, None, folder)
        plan = m.design_plots(folder / "probability.tif", folder / "drawn.gpkg", seed=number, job=m.Job(workers=1))
        drawn = m.read_features(folder / "drawn.gpkg")
        found = site.cover.ravel()[footprints(drawn, open_cube(site.image).grid).cells]
        check_plots = m.Plots(drawn.with_columns({"cover": found.tolist()}), "cover", m.CoverUnits.PERCENT)
        return TwoVisits(site.name, first, dict(plan), _mapped(site, plots, check_plots, folder))


def _figures(found: Sequence[Visit]) -> str:
    cells = [
        f"{len(found)}",
        f"{np.mean([each.summary['design_based'] for each in found]):.0%}",
        f"{np.nanmean([each.holds(_AREA) for each in found]):.0%}",
        f"{np.nanmedian([each.width(_AREA) / each.share for each in found]):.2f}",
        f"{np.nanmean([each.holds(_USERS) for each in found]):.0%}",
        f"{100 * np.nanmedian([each.width(_USERS) for each in found]):.0f}",
        f"{np.mean([each.summary['second_visit_advised'] for each in found]):.0%}",
    ]
    return " | ".join(cells)


def print_visits(runs: Sequence[TwoVisits]) -> None:
    print(
        "| Site | Visits | Surveys | Design-based | Area holds | Width / true area | User's holds | Width (points) | "
        "Called too wide |"
    )
    print(f"| all | one | {_figures([run.first for run in runs])} |")
    print(f"| all | two | {_figures([run.second for run in runs])} |")
    for name in dict.fromkeys(run.site for run in runs):
        print(f"| {name} | two | {_figures([run.second for run in runs if run.site == name])} |")
    for title, key, expected in (
        ("area", _AREA, "expected_area_share_width"),
        ("user's accuracy", _USERS, "expected_users_accuracy_width"),
    ):
        ratios = [run.second.width(key) / (run.plan[expected] or np.nan) for run in runs]
        low, middle, high = np.nanpercentile(ratios, [10, 50, 90])
        print(
            f"The interval of the {title} was {middle:.2f} times as wide as expected ({low:.2f} to {high:.2f} in 80%)."
        )


def visits(folder: Path) -> None:
    numbers = range(FIRST_SURVEY, FIRST_SURVEY + _COUNT)
    if _WORKERS == 1:
        print_visits([two_visits(number) for number in numbers])
        return
    with ProcessPoolExecutor(_WORKERS) as pool:
        print_visits(list(pool.map(two_visits, numbers)))
