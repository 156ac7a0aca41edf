"""What the reports of classifiers say of validation, and their warnings about a poor map."""

from __future__ import annotations

from ...engine.job import Job
from ...errors import listing
from ...fitting.classifier_choice import MOST_IN_SLOW_FOLD, USUAL, Validation
from ...fitting.front_page import open_with_map
from ...fitting.map_view import MapView
from ...fitting.target.answer import DO_NOT_USE, amount
from ...io.rasters.cube import Cube
from ...methods.learning.guessing import Skill
from ...methods.learning.pixel_folds import GAP, MOST_TRAINING
from ...methods.legend import Legend
from ...options import Classifier
from ...passes.mapping import Mapped
from ...report.images import add_class_areas, withhold_hectares
from ...report.page import PERCENT, UNVALIDATED
from ...run import Run

# Most scenes have some ground of classes that nobody trained.
_MUCH_UNCLASSIFIED = 0.25
_LIMITS = {
    Classifier.SOM: "lower SOM_SIZE",
    Classifier.SAM: "raise MAX_ANGLE or CLASS_ANGLES",
    Classifier.MINIMUM_DISTANCE: "raise MAX_DEVIATIONS",
}
MEASURE_ACCURACY = "Measure its accuracy with 'Check the Map', or with other plots in 'Map accuracy'."
_SHOWS, _LARGEST = "The map shows", "The largest is"
_MEND_TRAINING = "Check the training labels, add examples from more places, or merge classes that look alike."


def show_classes(run: Run, cube: Cube, mapped: Mapped, legend: Legend) -> None:
    """The first page's map, a sentence on its largest class, and the table of all."""
    view = MapView(cube.grid, classes=mapped.preview[..., 0], legend=legend)
    open_with_map(run, [cube], view, "The image, and the map of it.")
    total = sum(mapped.areas.values())
    areas = [mapped.areas.get(value, 0) for value in legend.values]
    classified, whole = (amount(area / 1e4, total / 1e4) for area in (sum(areas), total))
    extent = f" on {whole} ha" if classified == whole else f" on {classified} of the {whole} ha"
    run.report.say(f"{_SHOWS} {len(legend.names)} classes{extent if cube.grid.crs else ''}.")
    largest = legend.names[areas.index(max(areas))]
    run.report.say(f"{_LARGEST} '{largest}', with {max(areas) / total:.0%} of the ground.", if_room=True)
    add_class_areas(run.report, mapped, legend)


def warn_if_unclassified(job: Job, method: Classifier, mapped: Mapped, legend: Legend) -> None:
    share = mapped.pixels.get(legend.unclassified or 0, 0) / mapped.valid
    if share > _MUCH_UNCLASSIFIED and method in _LIMITS:
        job.warn(
            f"{share:.0%} of the pixels are unclassified. If they are of other classes, train those too or mask them. "
            f"If not, {_LIMITS[method]}, or choose '{Classifier.KERNEL_RIDGE.value}', which gives every pixel a class."
        )


def warn_if_guessing(run: Run, skill: Skill, legend: Legend, pixels: str, n_tried: int, asked: Classifier) -> bool:
    """Whether the map, which is the best of ``n_tried``, beats chance. ``pixels`` names those that were scored."""
    advice = _MEND_TRAINING
    if asked is not Classifier.BEST:
        advice = f"Try the method '{Classifier.BEST.value}'. {advice}"
    if not skill.beats_chance(n_tried):
        run.report.withdraw(_SHOWS, _LARGEST)
        withhold_hectares(run.report)
        run.report.answer.insert(0, DO_NOT_USE)
        run.report.advise(advice)
        run.job.warn(f"{DO_NOT_USE} Its agreement with {pixels} could be chance. {advice}")
        return False
    if skill.overall <= skill.baseline:
        run.job.warn(
            f"In overall accuracy this map is no better than guessing. It gets {skill.overall:.0%} of {pixels} right, "
            f"and '{legend.names[skill.commonest]}' everywhere would get {skill.baseline:.0%}. {advice}"
        )
    return True


def say_validation(run: Run, asked: Classifier, validation: Validation, own: Skill, legend: Legend) -> None:
    """The answer and the warnings. ``own`` is the map's skill on the pixels that trained it."""
    page, choosing = run.report, asked is Classifier.BEST
    method = validation.winner if choosing else asked
    for other, reason in validation.not_tried.items():
        run.job.note(f"{other.value} was not {'tried' if choosing else 'validated'}. {reason}")
    page.record(method=method, not_tried={other.value: reason for other, reason in validation.not_tried.items()})
    if not validation.skills:
        if validation.not_tried:
            page.detail("The method could not be trained on a part of the pixels, so it was not validated.")
        else:
            _say_too_few_places(run, method, choosing)
        page.say(UNVALIDATED)
        page.detail(
            f"The map agrees with {own.overall:.1%} of its own training pixels. That is not its accuracy: for that, "
            "assess the map with other pixels."
        )
        # These pixels flatter the map, so they can show that it is poor but never that it is good.
        warn_if_guessing(run, own, legend, "its own training pixels", 1, asked)
        return

    skill, n_tried = validation.skills[method], len(validation.skills)
    if choosing:
        if skill.overall < max(other.overall for other in validation.skills.values()):
            page.detail(f"{method.value} was chosen of {n_tried} methods, since no other was clearly better.")
        else:
            page.detail(f"{method.value} was the best of {n_tried} methods.")
        run.job.note(page.details[-1])
    page.say(f"The map is right on {skill.overall:.0%} of the training pixels, each tested by a map made without it.")
    page.say("On other ground it may do worse.")
    page.detail(
        f"{'It' if choosing else method.value} got {skill.overall:.1%} of {validation.n_scored:,} held-out training "
        f"pixels right. Always guessing '{legend.names[skill.commonest]}' would get {skill.baseline:.1%}."
    )
    if validation.untested:
        page.say("Classes that lie in too few places were not tested.", if_room=True)
    caution = "The same score also picked the winner, so it may be high. " if choosing else ""
    page.detail(f"{caution}For the map's accuracy, assess it with other pixels.")
    page.record(
        validation_accuracy=skill.overall,
        baseline_accuracy=skill.baseline,
        better_than_guessing=warn_if_guessing(run, skill, legend, "the held-out pixels", n_tried, asked),
        untested_classes=validation.untested,
    )


def _say_too_few_places(run: Run, method: Classifier, choosing: bool) -> None:
    outcome = (
        f"No methods could be compared, so {method.value.lower()} was used" if choosing else "It was not validated"
    )
    text = f"{outcome}: too many classes lie in a single place. Give each class several polygons or points, well apart."
    run.report.detail(text)
    run.report.advise("Give each class several polygons or points, well apart, and map again.")
    run.job.note(text)


def add_validation(run: Run, validation: Validation, used: Classifier) -> None:
    """The section with the score of each method. ``used`` made the map."""
    if not validation.skills:
        return
    page = run.report
    page.section(
        "Validation",
        "Blocks of the ground were held out in turn, with each polygon or patch kept whole. "
        f"Training pixels within {GAP} pixels of a held-out one were left out. "
        f"A fold trains on at most about {MOST_TRAINING:,} pixels, or {MOST_IN_SLOW_FOLD:,} for SVM and random forest.",
    )
    ranked = sorted(validation.skills.items(), key=lambda pair: -pair[1].overall)
    rows = [[method.value, skill.overall, skill.class_mean, skill.unclassified] for method, skill in ranked]
    best = ranked[0][1]
    page.table(
        "validation",
        f"On {validation.n_scored:,} held-out pixels. The class mean weighs all classes alike. "
        "Unclassified pixels count as wrong.",
        ["Method", ("Overall", PERCENT), ("Class mean", PERCENT), ("Unclassified", PERCENT)],
        [*rows, ["Guessing the commonest class", best.baseline, 1 / best.n_classes, 0.0]],
        [index for index, (method, _) in enumerate(ranked) if method is used],
    )
    if len(ranked) > 1:
        page.text(f"{USUAL.value} is used unless another method leads it by more than chance would explain.")
    keys = ("method", "overall_accuracy", "class_mean_accuracy", "unclassified")
    page.record(validation=[dict(zip(keys, row)) for row in rows])
    if validation.untested:
        page.text(f"These classes lie in too few places to be tested: {listing(validation.untested, 30)}.")
    for method, reason in validation.not_tried.items():
        page.text(f"{method.value} was not tried. {reason}")
