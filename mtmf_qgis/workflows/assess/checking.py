"""'Check the Map': the accuracy from labelled points, and its entry in the map's results folder."""

from __future__ import annotations

import json
from dataclasses import dataclass, replace
from itertools import count
from pathlib import Path
from typing import Any

from ...engine.job import Job
from ...errors import MtmfError
from ...inputs.class_maps import tally_classes
from ...inputs.visits.labelled import COVER_FIELD, filled_rows, visiting_order
from ...io.own_results import CHECK_MARK, is_own_result, summary_beside
from ...io.rasters.reading.opening import Image, open_cube
from ...io.staging import Staging
from ...io.tables.features import Features, read_features
from ...io.tables.writer import write_features
from ...options import CHECK_NAME, RESULT_NAMES, CoverUnits
from ...report.amending import amended, opens_with
from ...report.citations import references_of
from .accuracy import Reference, accuracy, too_many_trained
from .accuracy_design import area_unit
from .check_verdict import LEFT_OUT, Check, Summary, of_skipped, verdict
from .labelling import labels_of, require_same_question

# With fewer, even a map that is right at every point may be right by chance.
_FEWEST_POINTS = 10
_POINTS_STEM = "checked_points"


@dataclass(frozen=True)
class Checked:
    """``report`` is the one to read: the map's own if that now has the check. ``note`` says where the check went."""

    figures: Summary
    report: str
    note: str
    warnings: list[str]
    in_folder: bool = False


def check_map(classes: Image, points: Features, field: str, report: str, job: Job) -> Checked:
    """Work out the accuracy from the labels in ``field``, with a ``report`` of its own.

    If the map is that of a results folder, the folder gets that report and the points, and its own report and summary
    take the check in.
    """
    labels, path = labels_of(classes, job.part(0.1)), Path(classes.path)
    require_same_question(points, field, labels)
    written = _state(path)
    reference = Reference(points, field)
    if field == COVER_FIELD:
        reference = replace(reference, presence_threshold=labels.threshold, units=CoverUnits.PERCENT)
    figures = dict(accuracy(classes, reference, report=report, job=job.part(0.7)))
    warnings = _warnings(figures, points, field)
    try:
        _require_fit_to_file(classes, figures)
        before, map_area = _run_behind(classes, job.part(0.2))
        if _state(path) != written:
            raise MtmfError("The map was replaced during the check.")
        job.check()
        _file(path.parent, before, figures, points, field, map_area, Path(report))
    except MtmfError as reason:
        return Checked(figures, report, f"This check was not added to the map's report. {reason}", warnings)
    note = f"The map's report now has this check, and its folder has {CHECK_NAME}."
    return Checked(figures, str(path.with_name(RESULT_NAMES["REPORT"])), note, warnings, True)


def _warnings(figures: Summary, points: Features, field: str) -> list[str]:
    """Points that the labeller has not reached yet are no fault."""
    all_used = figures["samples"] == len(filled_rows(points, field))
    found = [text for text in figures["warnings"] if not (all_used and LEFT_OUT in text)]
    return found + of_skipped(_skipped(points, field))


def _state(path: Path) -> tuple[int, int] | None:
    return (path.stat().st_mtime_ns, path.stat().st_size) if path.is_file() else None


def _require_fit_to_file(classes: Image, figures: Summary) -> None:
    if not summary_beside(Path(classes.path)):
        raise MtmfError("The map is not the main one of a results folder.")
    if classes.crs or classes.nodata:
        raise MtmfError("The map's layer has a CRS or no-data values that its file lacks.")
    if too_many_trained(figures["training_samples"], figures["samples"]):
        raise MtmfError("Too many of the points trained the map.")
    if figures["samples"] < _FEWEST_POINTS:
        raise MtmfError(f"Label at least {_FEWEST_POINTS} points first.")


def _run_behind(classes: Image, job: Job) -> tuple[Summary, float]:
    """The summary beside the map, if its counts of pixels show that it is this map's; and the map's area."""
    cube, summary = open_cube(classes, spectral=False).using([0]), summary_beside(Path(classes.path))
    tally = tally_classes(cube, job)
    if "minerals" in summary:
        stated = {each["value"]: each["pixels"] for each in summary["minerals"].values()}
    else:
        stated = {row[1]: row[2] for row in summary.get("tables", {}).get("mapped_area", {}).get("rows", ())}
    if not stated or any(tally.pixels.get(value, 0) != pixels for value, pixels in stated.items()):
        raise MtmfError("The report in its folder is of another map.")
    return summary, sum(tally.areas.values()) / area_unit(cube)


def _skipped(points: Features, field: str) -> int:
    """The points without a label that come before the last one with a label, in the order of labelling."""
    labelled, order = set(filled_rows(points, field)), visiting_order(points.ids)
    return max(place for place, number in enumerate(order) if number in labelled) + 1 - len(labelled)


def free_points_file(folder: Path) -> Path:
    """A name for points that no file has. Labels are hours of work, so their file is never replaced."""
    names = (f"{_POINTS_STEM}{f'_{number}' if number > 1 else ''}.gpkg" for number in count(1))
    return next(folder / name for name in names if not (folder / name).exists())


def _kept_in(folder: Path, points: Features, field: str) -> Path | None:
    """The file in the folder that has these points with these labels, if there is one."""
    if points.files and Path(points.files[0]).parent.samefile(folder):
        return Path(points.files[0])
    for path in sorted(folder.glob(f"{_POINTS_STEM}*.gpkg")):
        kept = read_features(path)
        if kept.geometries == points.geometries and kept.columns.get(field) == points.columns[field]:
            return path
    return None


def _file(
    folder: Path, now: Summary, figures: Summary, points: Features, field: str, area: float, report: Path
) -> None:
    page_file, summary_file = (folder / RESULT_NAMES[name] for name in ("REPORT", "SUMMARY"))
    page = page_file.read_text(encoding="utf-8") if is_own_result(page_file) else ""
    if not opens_with(page, now["answer"]):
        raise MtmfError(f"Its folder has no {page_file.name} of this map, or one from an older version. Map again.")
    if (folder / CHECK_NAME).exists() and not is_own_result(folder / CHECK_NAME):
        raise MtmfError(f"Its folder has another file called {CHECK_NAME}. Rename that.")
    kept = _kept_in(folder, points, field)
    points_file = kept or free_points_file(folder)
    # An earlier check is undone, so that this one starts from the words of the run.
    before = now | now.get("check", {}).get("before", {})
    drawn = bool(points.find("stratum") and points.find("weight"))
    amendment, changed = verdict(before, Check(figures, drawn, _skipped(points, field), area, points_file.name))
    changed |= {
        "answer": amendment.answer,
        "next_step": amendment.next_step,
        "methods": amendment.methods,
        "references": references_of(amendment.methods),
        "warnings": [*amendment.warnings, *before["warnings"]],
    }
    entry: dict[str, Any] = {"points": points_file.name, "report": CHECK_NAME, "details": amendment.appendix}
    entry |= {"accuracy": figures, "before": {key: before[key] for key in changed}}
    texts = {
        folder / CHECK_NAME: report.read_text(encoding="utf-8").replace("<head>", f"<head>{CHECK_MARK}", 1),
        page_file: amended(page, amendment, CHECK_NAME),
        summary_file: json.dumps(before | changed | {"check": entry}, indent=1, allow_nan=False),
    }
    with Staging() as staging:
        staging.together(texts if kept else [*texts, points_file])
        if not kept:
            write_features(staging.path(points_file), points)
        for path, text in texts.items():
            Path(staging.path(path)).write_text(text, encoding="utf-8")
