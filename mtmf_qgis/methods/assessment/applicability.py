"""Whether ground is like any plot (after Meyer and Pebesma 2021)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Bools, Floats, Ints, squared_distances, squared_norms
from ..products import dot
from ..projections import Projection
from ..transform.mnf import Mnf

# The leading components hold the kinds of ground. Later ones would make noise look like a new kind.
_COMPONENTS = 10
# Each reference costs a distance on every pixel of the map.
MOST_REFERENCES = 1000
# Their distances from a run of pixels then take a few megabytes.
_REFERENCES_AT_ONCE = 100


@dataclass(frozen=True)
class Domain:
    """A pixel x lies at (x - centre) @ space, and is like the plots within ``limit`` of one of ``references``."""

    centre: Floats
    space: Floats
    references: Floats
    limit: float

    @classmethod
    def of(cls, centre: Floats, space: Floats, pixels: Floats, groups: Ints) -> Domain:
        """The limit is the upper fence of the distances from each pixel to the nearest of another group.

        That is Q3 + 1.5 (Q3 - Q1), or the 95th percentile if that is higher.
        """
        kept = np.random.default_rng(0).permutation(len(pixels))[:MOST_REFERENCES]
        references, groups = dot(pixels[kept] - centre, space), groups[kept]
        others = groups[:, None] != groups if np.ptp(groups) else ~np.eye(len(groups), dtype=bool)
        distances = np.sqrt(np.where(others, squared_distances(references, references), np.inf).min(axis=1))
        first, third, most = np.percentile(distances, [25, 75, 95])
        return cls(centre, space, references, float(max(third + 1.5 * (third - first), most)))

    @classmethod
    def in_components(cls, mnf: Mnf, pixels: Floats, groups: Ints) -> Domain:
        """In the leading MNF components as they are, so that the great differences of the scene count most."""
        return cls.of(mnf.mean, mnf.forward[:, :_COMPONENTS], pixels, groups)

    @classmethod
    def in_scores(cls, scores: Floats, groups: Ints) -> Domain:
        return cls.of(scores.mean(axis=0), np.diag(1 / scores.std(axis=0).clip(1e-12)), scores, groups)

    @property
    def linear_part(self) -> Projection:
        return Projection(self.centre, self.space)

    def __call__(self, pixels: Floats) -> Bools:
        return self.holds(self.linear_part.of(pixels))

    def holds(self, places: Floats) -> Bools:
        """From what the `linear_part` gave."""
        contest = np.column_stack([-2 * self.references, squared_norms(self.references)]).astype(places.dtype)
        extended = np.vstack([places.T, np.ones(len(places), places.dtype)])
        parts = np.array_split(contest, -(-len(contest) // _REFERENCES_AT_ONCE))
        nearest = np.min([dot(part, extended).min(axis=0) for part in parts], axis=0)
        return nearest + squared_norms(places) <= self.limit**2
