"""The words on a field map: how far it can be trusted, and where its first places are."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import QgsFeatureRequest

from ....mtmf_qgis.io.own_results import read_summary
from ....mtmf_qgis.methods.legend import PATCHES_NUMBERED
from ....mtmf_qgis.options import MINERAL_RESULT_NAMES, RESULT_NAMES
from ....mtmf_qgis.report.page import NOT_FOR_USE
from ....mtmf_qgis.workflows.prepare.phone import places_in_degrees
from ...parameters.layers import features_of
from ...results.loading import SUMMARY_PROPERTY
from ...results.roles import Role, role_of
from ...results.vector_styles import numbered_finds
from ...translation import tr
from .subject import Subject

# Letters that fit one line of the sheet's column.
_LONGEST_NAME = 48
_WORD_JOINER = "\u2060"


def literal(text: str) -> str:
    """A layout would work out what stands between [% and %], and would replace $CURRENT_DATE."""
    return text.replace("[%", f"[{_WORD_JOINER}%").replace("$CURRENT", f"${_WORD_JOINER}CURRENT")


def notes_on(subject: Subject) -> str:
    """The report's answer, since a printed map travels without its report."""
    if role_of(subject.main) is Role.PLOTS_TO_VISIT:
        return tr("Visit every plot, and record its cover under its number. What the map expects there is not shown.")
    summary = read_summary(_summary_file(subject.main))
    if not summary:
        return tr("This map's report says how far it can be trusted.")
    lines = [" ".join(summary["answer"])]
    if summary["warnings"]:
        lines.append(tr("The report has warnings. Read them before you rely on this map."))
    if summary.get("image_date"):
        lines.append(tr("Date of the image: {}.").format(summary["image_date"]))
    return "\n".join(lines)


def must_not_be_used(subject: Subject) -> bool:
    """Whether its report says so, from the run's own test or from a later check."""
    return any(NOT_FOR_USE in sentence for sentence in read_summary(_summary_file(subject.main)).get("answer", ()))


def classes_not_found(layer: Any) -> set[int]:
    """The values of the minerals that were looked for, and that have no pixel on this map."""
    summary = read_summary(_summary_file(layer))
    listed = summary.get("minerals", {}) | summary.get("iron_oxides", {})
    classes = layer.renderer().classes() if layer.renderer().type() == "paletted" else []
    return {each.value for each in classes if each.label in listed and not listed[each.label]["pixels"]}


def _summary_file(layer: Any) -> Path:
    """That beside the map of a results folder, which may have been moved, or else the one that its run wrote."""
    source = Path(layer.source().split("|")[0])
    written = Path(layer.customProperty(SUMMARY_PROPERTY) or "")
    in_folder = source.name in (RESULT_NAMES["OUTPUT"], MINERAL_RESULT_NAMES["OUTPUT"])
    own = RESULT_NAMES["SUMMARY"]
    return source.with_name(own) if in_folder and written.name in ("", own) else written


def places_table(subject: Subject) -> str:
    """The first patches or finds with their latitude and longitude, to type into a receiver."""
    layer = subject.layer(Role.PATCHES, Role.FINDS)
    if layer is None or must_not_be_used(subject):
        return ""
    number = "patch" if role_of(layer) is Role.PATCHES else "rank"
    listed = f'"{number}" <= {PATCHES_NUMBERED}'
    if role_of(layer) is Role.FINDS:
        # The list does not say which are weak, so it has only those that the map numbers.
        listed += f" AND {numbered_finds(layer)[1]}"
    first = layer.materialize(QgsFeatureRequest().setFilterExpression(listed))
    features, lines = features_of(first, first), []
    targets = dict(zip(features.columns[number], features.columns.get("target", ())))
    for place, (longitude, latitude) in places_in_degrees(features):
        lines.append(f"{place.name}: {latitude:.6f}, {longitude:.6f}")
        if len(set(targets.values())) > 1:
            name = str(targets[place.number])
            lines.append(f"    {name if len(name) <= _LONGEST_NAME else name[:_LONGEST_NAME] + '…'}")
    return "\n".join([tr("Walk to (latitude, longitude in WGS 84):"), *lines]) if lines else ""
