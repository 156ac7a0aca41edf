"""What a check on labelled points changes in the words and figures of its map's report."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...errors import counted
from ...fitting.target.answer import DO_NOT_USE, say_area, say_how_often_right
from ...methods.assessment.whole_map import Figure
from ...report.amending import Amendment
from ...report.page import NO_FIELD_TEST, NOT_FOR_USE, ONLY_A_COUNT, UNVALIDATED, Report

Summary = dict[str, Any]

_GUESSING = "This map is no better than guessing"
LEFT_OUT = "reference features were left out"
_SECTION_OF_AREAS, _TRUE_AREA = "under 'Areas'", "The true area"
# The strata of points that were drawn on this ground add up to its area, but for rounding. Those of points that were
# drawn on a larger map are shrunk by an estimate.
_SAME_GROUND = 0.05
_MAP_AGAIN = "Map again with the checked points as 'Check plots'."


def of_skipped(count: int) -> list[str]:
    """The warning, if one is due."""
    points = counted(count, "point was", "points were")
    return [f"{points} skipped. If those were the hard ones, the map looks better than it is."] if count else []


@dataclass(frozen=True)
class Check:
    """``figures`` is the summary of `accuracy`.

    Parameters
    ----------
    drawn : the points are a stratified random sample, with their weights
    skipped : how many points without a label were passed over, as against not yet reached
    map_area : of all the map, in the unit of the figures' areas
    points_file : the name of the points' file in the results folder
    """

    figures: Summary
    drawn: bool
    skipped: int
    map_area: float
    points_file: str

    @property
    def points(self) -> str:
        return counted(self.figures["samples"], "point")

    @property
    def beats_guessing(self) -> bool:
        """Points of one class cannot show that."""
        warned = any(warning.startswith(_GUESSING) for warning in self.figures["warnings"])
        return self.figures["kappa"] is not None and not warned

    @property
    def of_whole_map(self) -> bool:
        return self.drawn and abs(sum(self.figures.get("areas", ())) / self.map_area - 1) <= _SAME_GROUND

    @property
    def target(self) -> int | None:
        """The target's place among the classes, where the check gives its figures for the whole map."""
        is_presence = self.figures.get("target_class") == "Present"
        return self.figures["classes"].index("Present") if is_presence and self.of_whole_map else None

    def figure(self, values: str, intervals: str) -> Figure:
        """The target's, by the keys of the summary."""
        return Figure(*np.array([self.figures[values][self.target], *self.figures[intervals][self.target]], float))

    def findings(self, with_area: bool) -> str:
        left_out = (_SECTION_OF_AREAS,) if with_area else (_SECTION_OF_AREAS, _TRUE_AREA)
        return " ".join(text for text in self.figures["answer"] if not any(part in text for part in left_out))

    @property
    def warnings(self) -> list[str]:
        found = [text for text in self.figures["warnings"] if not text.startswith(_GUESSING) and LEFT_OUT not in text]
        found += of_skipped(self.skipped)
        if not self.drawn:
            found.append(
                "The points were not drawn by 'Design field plots'. So the check may not hold for all the map."
            )
        elif not self.of_whole_map:
            found.append(
                "The points were drawn on other ground than this map's. So the check may not hold for all of it."
            )
        return found


def verdict(before: Summary, check: Check) -> tuple[Amendment, Summary]:
    """The report's new words, and the summary's new figures. ``before`` is the summary as its run wrote it."""
    tested = f"The map was afterwards checked at {check.points} that were labelled in 'Check the Map'."
    methods = before["methods"].replace(f" {NO_FIELD_TEST}", "")
    methods = f"{methods} {tested} {check.figures['methods']}"
    # Points on other ground give the area of that ground. And a map that is not to be used gives none.
    with_area = check.of_whole_map and check.beats_guessing and DO_NOT_USE not in before["answer"]
    appendix = [
        f"{tested} They are in {check.points_file}. The check is only as good as their labels.",
        check.findings(with_area),
    ]
    if before["validated"]:
        return _beside_the_plots(before, check, methods, appendix), {}
    return _as_first_test(before, check, methods, appendix)


def _as_first_test(before: Summary, check: Check, methods: str, appendix: list[str]) -> tuple[Amendment, Summary]:
    page, figures, is_target = Report(""), check.figures, "target" in before
    changed: Summary = {"validated": True}
    if is_target:
        changed |= {"overall_accuracy": figures["overall_accuracy"], "kappa": figures["kappa"]}
    # What the map shows, and then what its run had to say of that.
    shown, *others = (sentence for sentence in before["answer"] if sentence not in (UNVALIDATED, ONLY_A_COUNT))
    shown = shown.replace("It shows", "The map shows", 1)
    page.say(f"This map was checked at {check.points}.")
    if not check.beats_guessing:
        page.say(f"They do not show it to be better than guessing. {NOT_FOR_USE}")
        appendix.append("The hectares and places further down were worked out before this check. Do not rely on them.")
        page.advise(f"Label more points. If that does not help, map again{' with field plots' if is_target else ''}.")
    elif is_target and check.target is not None:
        changed |= _say_estimate(page, before["target"], check)
        appendix.append(f"{shown} The estimate differs: it adds what is missed, and takes off false alarms.")
    elif is_target:
        page.say(f"{shown} {ONLY_A_COUNT}", if_room=True)
        page.answer += figures["answer"][:2]
    else:
        # A mineral that the answer calls not found has only stray pixels, so it is not the map's weakest class.
        weakest = before["minerals"].get(figures.get("weakest_class"), {})
        page.answer += [shown, *figures["answer"][: 1 if weakest.get("verdict") == "not found" else 2]]
    page.advise(_MAP_AGAIN if is_target else "Confirm the minerals that matter with samples.")
    for sentence in others:
        page.say(sentence, if_room=True)
    page.shorten_answer()
    if "zones" in before:
        appendix.append("The check does not change the figures of the zones. They are still counts of pixels.")
    return Amendment(page.answer, page.next_step, methods, "", check.warnings, [*appendix, *page.details]), changed


def _say_estimate(page: Report, name: str, check: Check) -> Summary:
    """Returns the summary's figures, which are in hectares or none."""
    area, located = check.figure("areas", "area_intervals"), check.figures["area_unit"] == "hectares"
    users = check.figure("weighted_users_accuracy", "weighted_users_intervals")
    producers = check.figure("weighted_producers_accuracy", "weighted_producers_intervals")
    say_area(page, name, area, check.map_area, located)
    say_how_often_right(page, users, producers, "points")
    return dict(zip(("area", "area_low", "area_high"), map(float, area))) if located else {}


def _beside_the_plots(before: Summary, check: Check, methods: str, appendix: list[str]) -> Amendment:
    """The answer stays that of the plots, on which the zones and all of the appendix rest."""
    appendix.append(
        "These figures differ from the others in this report, which come from the field plots. For one set of figures "
        "from both, map again with the checked points as 'Check plots'."
    )
    later, conflicts = f"A later check at {check.points}", _conflicts(before, check)
    remark, warnings, next_step = f"{later} is in the appendix.", check.warnings, before["next_step"]
    if DO_NOT_USE in before["answer"]:
        # That answer has no figure for the check to contradict.
        conflicts = ["whether the map beats guessing"] if check.beats_guessing else []
    if conflicts:
        remark, next_step = "", _MAP_AGAIN
        warnings = [f"{later} contradicts the answer above on {' and '.join(conflicts)}. See the appendix.", *warnings]
    elif not check.beats_guessing:
        remark = ""
        warnings = [f"{later} does not show the map to be better than guessing. See the appendix.", *warnings]
    return Amendment(before["answer"], next_step, methods, remark, warnings, appendix)


def _conflicts(before: Summary, check: Check) -> list[str]:
    """The figures whose 95% intervals, from the plots and from the check, have nothing in common."""
    if check.target is None or before.get("area_share_interval") is None:
        return []
    pairs = {
        "the area": ([share * check.map_area for share in before["area_share_interval"]], "area_intervals"),
        "how often the map is right": (before["map_users_accuracy_interval"], "weighted_users_intervals"),
        "how much the map finds": (before["map_producers_accuracy_interval"], "weighted_producers_intervals"),
    }
    conflicts = []
    for subject, (of_plots, key) in pairs.items():
        of_check = check.figures[key][check.target]
        if None not in (*of_plots, *of_check) and (of_check[1] < of_plots[0] or of_plots[1] < of_check[0]):
            conflicts.append(subject)
    return conflicts
