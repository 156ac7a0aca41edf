"""Whether the 95% intervals hold, over a grid of scenes, designs, kinds of plot and ways to record cover."""

from __future__ import annotations

import os
import tempfile
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import product
from pathlib import Path

import numpy as np

import mtmf_qgis as m

from . import sites
from .surveys import DESIGNS, Outcome, Survey, grid_survey, run_survey

# The estimators' constants were set on the surveys numbered below 128, so the figures come from the next ones.
FIRST_SURVEY = int(os.environ.get("MTMF_FIRST_SURVEY", 128))
_COUNT = int(os.environ.get("MTMF_SURVEYS", 128))
_AREA, _USERS, _PRODUCERS = "area_share_interval", "map_users_accuracy_interval", "map_producers_accuracy_interval"


def outcome_of(survey: Survey, site_of: Callable[[int, Path], sites.Site]) -> Outcome | None:
    """None where the survey met the target too seldom for any map, and was refused."""
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        site = site_of(survey.seed, folder)
        try:
            return run_survey(site, survey, folder)
        except m.MtmfError as error:
            if "too few" not in str(error) and "fall in one class" not in str(error):
                raise
            return None


def _outcomes(surveys: Sequence[Survey], site_of: Callable[[int, Path], sites.Site] = sites.site) -> list[Outcome]:
    with ProcessPoolExecutor() as pool:
        return [outcome for outcome in pool.map(outcome_of, surveys, [site_of] * len(surveys)) if outcome]


def _mean(values: Iterable[float]) -> float:
    return float(np.nanmean(list(values)))


def _median(values: Iterable[float]) -> float:
    return float(np.nanmedian(list(values)))


def grid(folder: Path) -> None:
    print(
        "| Design | Stated | Surveys | Area holds | Width / true area | User's holds | Width | Producer's holds | "
        "Shift reported | F1 | Cover RMSE |"
    )
    for design, stated in product(DESIGNS, (True, False)):
        found = _outcomes(
            [grid_survey(design, stated, number) for number in range(FIRST_SURVEY, FIRST_SURVEY + _COUNT)]
        )
        cells = [
            f"{len(found)}",
            f"{_mean(each.holds(_AREA, each.share) for each in found):.0%}",
            f"{_median(each.width(_AREA) / each.share for each in found):.2f}",
            f"{_mean(each.holds(_USERS, each.users) for each in found):.0%}",
            f"{_median(each.width(_USERS) for each in found):.2f}",
            f"{_mean(each.holds(_PRODUCERS, each.producers) for each in found):.0%}",
            f"{_mean(any(each.summary['shift_pixels']) for each in found):.1%}",
            f"{_mean(each.f1 for each in found):.2f}",
            f"{_mean(each.cover_rmse for each in found):.1f}",
        ]
        print(f"| {design} | {'yes' if stated else 'no'} | {' | '.join(cells)} |", flush=True)


def shifts(folder: Path) -> None:
    """Random points on planted scenes, all recorded one or two pixels off."""
    print("| Noise | Planted shift | Surveys | Found within half a pixel | Any shift found |")
    for noise, shift in product((0.01, None), (1, 2)):
        surveys = [
            Survey("random", True, False, False, seed, shift)
            for seed in range(FIRST_SURVEY, FIRST_SURVEY + _COUNT // 4)
        ]
        found = np.array(
            [each.summary["shift_pixels"] for each in _outcomes(surveys, partial(sites.planted, noise=noise))]
        )
        right = np.abs(found - [-shift, 0]).max(axis=1) <= 0.5
        cells = f"{shift} | {len(found)} | {right.mean():.0%} | {found.any(axis=1).mean():.0%}"
        print(f"| {noise or '0.02-0.12'} | {cells} |", flush=True)
