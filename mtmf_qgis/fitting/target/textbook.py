"""Textbook MTMF under the folds of a tuned map, for comparison. Only the report needs it."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

from ...dependencies import SCIKIT_LEARN
from ...engine.job import Job
from ...methods.learning.learners import import_learners
from ..learning import THREADS_PAY_FROM, Learned, learn
from .estimator import MapOptions, SpectralEstimator
from .preparing import TargetScene
from .validation import Validated


@contextmanager
def textbook_meanwhile(
    scenes: Sequence[TargetScene], validated: Validated | None, job: Job
) -> Iterator[Callable[[], Validated | None]]:
    """Fit the textbook's learners while the block maps. What is yielded gives ``validated`` with them.

    A map that is not tuned, or has no plots, needs no comparison.
    """
    if validated is None or not validated.tuned:
        yield lambda: validated
        return
    if not SCIKIT_LEARN.version():
        job.note(f"Textbook MTMF is not shown for comparison: it needs scikit-learn. {SCIKIT_LEARN.install_advice()}")
        yield lambda: validated
        return
    plots = validated.plots

    def learners(own: Job) -> Learned:
        untuned = SpectralEstimator(scenes, plots, MapOptions(tune=False, neighbourhood=False, min_patch=0))
        return learn(plots.design, untuned.learner_inputs, own)

    if len(plots.design.labels) >= THREADS_PAY_FROM:
        # These fits keep every core busy on their own, and take long enough to need a progress bar.
        compared = replace(validated, learned=learners(job))
        yield lambda: compared
        return
    import_learners()
    with job.meanwhile(learners) as learned:
        yield lambda: replace(validated, learned=learned())
