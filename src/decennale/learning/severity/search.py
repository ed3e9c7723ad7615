"""Minimising a likelihood or a distance over a few bounded numbers."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np
import scipy

from decennale.errors import EstimationError
from decennale.laws.arrays import Floats
from decennale.laws.families.family import Free

Bounds = Sequence[tuple[float, float]]

_IMPOSSIBLE = 1e6
_STEP = 1e-7


@dataclass(frozen=True)
class Optimum:
    free: tuple[float, ...]
    loss: float
    converged: bool


def search(loss: Callable[[Free], float], starts: Iterable[Free], bounds: Bounds) -> Optimum:
    """The best local minimum of a loss whose size is about one.

    A point where the loss is not finite, or where its law cannot be built, counts as very bad.
    """
    low, high = np.array(bounds).T

    def guarded(free: Floats) -> float:
        try:
            value = loss(free.tolist())
        except (ValueError, OverflowError, ZeroDivisionError):
            return _IMPOSSIBLE
        return min(value, _IMPOSSIBLE) if math.isfinite(value) else _IMPOSSIBLE

    def with_slope(free: Floats) -> tuple[float, Floats]:
        value = guarded(free)
        steps = np.where(free + _STEP > high, -_STEP, _STEP)
        moved = np.array([guarded(point) for point in free + np.diag(steps)])
        return value, np.where(moved < _IMPOSSIBLE, (moved - value) / steps, 0.0)

    def descend(start: Free) -> Optimum:
        found = scipy.optimize.minimize(
            with_slope,
            np.clip(start, low, high),
            jac=True,
            method="L-BFGS-B",
            bounds=bounds,
            options={"ftol": 1e-12, "gtol": 1e-6, "maxfun": 300},
        )
        blocked = np.where(found.jac > 0, found.x <= low, found.x >= high)
        flat = np.all(blocked | (np.abs(found.jac) < 1e-4)) and found.fun < _IMPOSSIBLE
        return Optimum(tuple(found.x.tolist()), float(found.fun), bool(flat))

    with np.errstate(all="ignore"):
        best = min(map(descend, starts), key=lambda found: found.loss)
        if not best.converged:
            # Gradients stall against a cliff or a kink, which a simplex walks round.
            options = {"xatol": 1e-4, "fatol": 1e-10, "maxfev": 400 * len(bounds)}
            found = scipy.optimize.minimize(
                guarded, best.free, method="Nelder-Mead", bounds=bounds, options=options
            )
            best = Optimum(tuple(found.x.tolist()), float(found.fun), bool(found.success))
    if best.loss >= _IMPOSSIBLE:
        raise EstimationError("no value of its parameters can account for the amounts")
    return best
