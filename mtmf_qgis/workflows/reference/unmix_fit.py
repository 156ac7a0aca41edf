"""Whether the endmembers of a library fit the scene. Abundances always add up, however badly they do."""

from __future__ import annotations

from ...engine.job import Job
from ...fitting.minerals.signs import ADVICE, mineral_signs
from ...inputs.spectra import Targets
from ...methods.abundance.misfit import misfit_of
from ...methods.arrays import Floats

_PIXELS = 300
# A misfit under this share of a pixel's brightness is rounding, whatever the yardsticks are.
_NEGLIGIBLE = 0.005
# The fit may be poor only if it leaves this many times the least that any endmembers could.
_OVER_THE_LEAST = 2
# It is poor if it also leaves this share of what the mean spectrum alone does. On the benchmarks' scenes, libraries of
# the ground leave up to 0.5, and laboratory minerals mostly over 0.75.
_OF_THE_MEANS = 0.7
_MOST_ASKED_IF_MINERALS = 4


def warn_of_poor_fit(targets: Targets, sample: Floats, job: Job) -> None:
    """``targets`` are on the scale of the ``sample``."""
    misfit = job.call(lambda: misfit_of(targets.means, sample[:_PIXELS]))
    if misfit.endmembers < max(_OVER_THE_LEAST * misfit.least, _NEGLIGIBLE):
        return
    # Enough laboratory minerals fit any rock tolerably, with shares that mean nothing.
    firsts = list(zip(targets.names, targets.exemplars))[:_MOST_ASKED_IF_MINERALS]
    minerals = sum(mineral_signs(*each, targets.cube.bands, sample, job) is not None for each in firsts)
    of_minerals = 2 * minerals >= len(firsts)
    if of_minerals or misfit.endmembers > _OF_THE_MEANS * misfit.mean:
        advice = ADVICE if of_minerals else "Add what is missing, or take the endmembers from the image."
        job.warn(
            f"The endmembers fit this scene poorly: their best mixture misses a typical pixel by "
            f"{misfit.endmembers:.1%} of its brightness. Do not trust the abundances: a material that is absent can "
            f"get a large share. {advice}"
        )
