"""Linear unmixing of whole blocks at once."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...errors import MtmfError, listing
from ...options import Unmixing
from ..arrays import Bools, Floats, softmax, spectral_angles, squared_distances, squared_norms, unit_length
from ..gaussians import Gaussians
from ..products import dot

# Up to this many endmembers, every subset is tried at once; up to the second, their inverses are kept.
_TRY_ALL_UP_TO = 5
_TABULATE_UP_TO = 12
_SYSTEM_VALUES = 1_000_000
_WORST_CONDITION = 1e5
_PRIOR_ITERATIONS = 10
_GUESSING_ROUNDS, _PENALTY_SHARE, _RELAXATION = 45, 0.1, 1.8


def condition_number(endmembers: Floats, names: tuple[str, ...]) -> float:
    """How much unmixing magnifies noise. Raises, naming the culprits, if the endmembers are collinear."""
    if len(endmembers) > endmembers.shape[1]:
        raise MtmfError(f"{len(endmembers)} endmembers cannot be unmixed from {endmembers.shape[1]} bands. Use fewer.")
    vectors, values, _ = np.linalg.svd(unit_length(endmembers), full_matrices=False)
    if values[-1] * _WORST_CONDITION <= values[0]:
        involved = (name for name, weight in zip(names, vectors[:, -1]) if abs(weight) > 0.05)
        raise MtmfError(
            f"The endmembers {listing(involved)} are collinear: one is a multiple or a mixture of the others, "
            "so their abundances cannot be told apart. Remove one."
        )
    return float(values[0] / values[-1])


class ActiveSetSolver:
    """Minimises ‖x - a E‖ over a ≥ 0, optionally with Σ a = 1, exactly and for many pixels together.

    It works on the normal equations of the unit-length endmembers, bordered by the sum constraint. A solution
    is the least-squares one on some subset of endmembers, with no gain in letting another one in.
    """

    def __init__(self, endmembers: Floats, sum_to_one: bool = False) -> None:
        self._count = count = len(endmembers)
        norms = np.sqrt(squared_norms(endmembers))
        self._projection = (endmembers / norms[:, None]).T / norms.mean()
        self._to_abundance = norms.mean() / norms
        self._system = dot(unit_length(endmembers), unit_length(endmembers).T)
        if sum_to_one:
            self._system = np.block([[self._system, self._to_abundance[:, None]], [self._to_abundance, 0]])
        self._bits = 1 << np.arange(min(count, _TABULATE_UP_TO))
        self._subsets = np.arange(2 ** len(self._bits))[:, None] & self._bits > 0
        self._inverses = None
        if count <= _TABULATE_UP_TO:
            free = self._with_border(self._subsets)
            self._inverses = np.linalg.inv(self._restricted(free)) * free[:, None, :]

    def _with_border(self, free: Bools) -> Bools:
        extra = len(self._system) - self._count
        return np.column_stack([free, free.any(axis=1)]) if extra else free

    def _restricted(self, free: Bools) -> Floats:
        return np.where(free[:, :, None] & free[:, None, :], self._system, np.eye(len(self._system)))

    def _solve_on(self, free: Bools, right: Floats) -> Floats:
        if self._inverses is not None:
            return np.einsum("nij,nj->ni", self._inverses[dot(free, self._bits)], right)
        free = self._with_border(free)
        return np.linalg.solve(self._restricted(free), (right * free)[..., None])[..., 0]

    def __call__(self, pixels: Floats) -> Floats:
        """(n_pixels, n_endmembers)."""
        right = np.ones((len(pixels), len(self._system)))
        right[:, : self._count] = dot(pixels, self._projection)
        solve = self._try_all if self._count <= _TRY_ALL_UP_TO else self._lawson_hanson
        step = min(2048, _SYSTEM_VALUES // self._system.size + 1)
        parts = [solve(right[start : start + step]) for start in range(0, len(right), step)]
        return np.vstack(parts).clip(0) * self._to_abundance

    def _try_all(self, right: Floats) -> Floats:
        """Each subset gives abundances for its members and losses for the others; the right one has none negative."""
        inverses = np.asarray(self._inverses)
        losses = dot(self._system, inverses) - np.eye(len(self._system))
        checks = np.where(self._subsets[:, :, None], inverses[:, : self._count], losses[:, : self._count])
        worst = (
            dot(np.moveaxis(checks, 1, 0).reshape(-1, right.shape[1]), right.T)
            .reshape(self._count, len(checks), -1)
            .min(axis=0)
        )
        if right.shape[1] > self._count:
            worst[0] = -np.inf
        return np.einsum("nij,nj->ni", inverses[worst.argmax(axis=0), : self._count], right)

    def _likely_members(self, right: Floats) -> Bools:
        """Which abundances are above zero after some rounds of ADMM, each of which costs one small product.

        It is only a start: the exact steps that follow cost far more, and now few are needed.
        """
        count = self._count
        if self._inverses is not None:
            return np.ones((len(right), count), bool)
        values = np.linalg.eigvalsh(self._system[:count, :count])
        penalty = np.exp(np.log(values.clip(1e-12)).mean()) * _PENALTY_SHARE
        inverse = np.linalg.inv(self._system + penalty * np.diag(np.arange(len(self._system)) < count))[:, :count]
        # With t the abundance plus its multiplier: t <- fixed + penalty |t| inverse + (t - |t|) / 2, relaxed.
        fixed = (_RELAXATION * dot(right, inverse)).astype(np.float32)
        reflect = (_RELAXATION * (penalty * inverse[:count] - np.eye(count) / 2)).astype(np.float32)
        state = fixed.copy()
        for _ in range(_GUESSING_ROUNDS):
            step = dot(np.abs(state), reflect)
            state *= 1 - _RELAXATION / 2
            state += step
            state += fixed
        return state > 0

    def _lawson_hanson(self, right: Floats) -> Floats:
        """Lawson and Hanson's method, one step for every unfinished pixel at a time, from a good guess."""
        count = self._count
        result, pending = np.zeros((len(right), count)), np.arange(len(right))
        current, free = result.copy(), self._likely_members(right)
        # The bound only ends cycling between solutions that differ by rounding.
        for _ in range(20 * count):
            solution = self._solve_on(free, right)
            trial = solution[:, :count]
            blocked = free & (trial < 0)
            reach = np.divide(current, current - trial, out=np.ones_like(trial), where=blocked)
            step = reach.min(axis=1, keepdims=True)
            free &= ~(blocked & (reach <= step))
            current = np.where(free, current + step * (trial - current), 0)
            result[pending] = current
            gain = np.where(free, -np.inf, (right - dot(solution, self._system))[:, :count])
            moving = blocked.any(axis=1)
            entering = ~moving & (gain.max(axis=1) > 1e-13 * np.abs(right).max(axis=1))
            free[entering, gain.argmax(axis=1)[entering]] = True
            going = moving | entering
            pending, current, free, right = pending[going], current[going], free[going], right[going]
            if not len(pending):
                break
        return result


def likelihood_priors(gaussians: Gaussians, sample: Floats) -> Floats:
    """Start from the class shares of a SAM classification, then take the mean posterior, ten times over."""
    nearest = spectral_angles(sample, gaussians.means).argmin(axis=1)
    priors = (np.bincount(nearest, minlength=len(gaussians.means)) + 1) / (len(sample) + len(gaussians.means))
    likelihoods = gaussians.log_likelihoods(sample)
    for _ in range(_PRIOR_ITERATIONS):
        priors = softmax(likelihoods + np.log(priors)).mean(axis=0).clip(1e-12)
    return priors


@dataclass(frozen=True)
class Unmixer:
    """Spectra to (n_pixels, n_endmembers + 1): abundances, then the RMS residual of that mixture."""

    method: Unmixing
    endmembers: Floats
    solver: ActiveSetSolver | None = None
    gaussians: Gaussians | None = None
    priors: Floats | None = None
    regression: Callable[[Floats], Floats] | None = None

    def __call__(self, pixels: Floats) -> Floats:
        if self.solver is not None:
            fitted = self.solver(pixels)
        elif self.regression is not None:
            # The estimates sum to one, until those below zero are raised.
            fitted = self.regression(pixels).clip(0)
            fitted /= fitted.sum(axis=1, keepdims=True)
        elif self.gaussians is not None and self.priors is not None:
            fitted = softmax(self.gaussians.log_likelihoods(pixels) + np.log(self.priors))
        else:
            fitted = np.eye(len(self.endmembers))[squared_distances(pixels, self.endmembers).argmin(axis=1)]
        residual = np.sqrt(squared_norms(pixels - dot(fitted, self.endmembers)) / pixels.shape[1])
        if self.method is Unmixing.NNLS_SCALED:
            # A pixel that no endmember contributes to has no shares to give.
            totals = fitted.sum(axis=1, keepdims=True)
            fitted = fitted / np.where(totals > 0, totals, np.nan)
        return np.column_stack([fitted, residual])
