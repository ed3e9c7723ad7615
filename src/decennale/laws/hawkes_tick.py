"""Flat Hawkes processes through tick, which no other module imports.

Its learners take neither end times nor empty histories, so its likelihood is maximised with
scipy. As in ours, only strictly earlier reports excite: ties go in as they are.
"""

import math
import warnings
from dataclasses import dataclass

import numpy as np
from scipy import optimize

from decennale.laws.arrays import Floats, Ints

_DECAYS = np.log([0.01, 0.1, 0.5, 2, 10, 60, 365])  # from a century to a day
_LOG_BRANCHING = (-14.0, 7.0)


@dataclass(frozen=True)
class FlatHawkes:
    """The intensity is ``mu + alpha * sum(exp(-beta * lag))``, with rates per year."""

    mu: float
    alpha: float
    beta: float
    converged: bool = True


class TickLikelihood:
    """History ``i`` is watched up to ``observed[i]`` and holds ``times[first[i]:first[i + 1]]``."""

    def __init__(self, observed: Floats, first: Ints, times: Floats) -> None:
        if not len(times):
            raise ValueError("tick needs at least one report.")
        with warnings.catch_warnings():  # its docstrings hold invalid escapes
            warnings.simplefilter("ignore")
            from tick.hawkes import ModelHawkesExpKernLogLik

        silent = np.diff(first) == 0
        events = [[np.array(times[first[i] : first[i + 1]])] for i in np.flatnonzero(~silent)]
        ends = observed[~silent]
        if (quiet := observed[silent].sum()) > 0:
            # Histories with no report tell only their total length: one stands for them all.
            events, ends = [*events, [np.empty(0)]], np.append(ends, quiet)
        self._model = ModelHawkesExpKernLogLik(1.0).fit(events, ends)
        self._reports, self._exposure = len(times), float(observed.sum())

    def log_likelihood(self, law: FlatHawkes) -> float:
        self._model.decay = law.beta
        loss = self._model.loss(np.array([law.mu, law.alpha / law.beta]))
        return float(-loss * self._reports - self._exposure)

    def _at_decay(self, beta: float, start: Floats) -> tuple[float, Floats, bool]:
        """The least loss over the logs of mu and alpha / beta; it has one minimum."""
        self._model.decay = beta

        def loss(logs: Floats) -> tuple[float, Floats]:
            value, gradient = self._model.loss_and_grad(np.exp(logs))
            return value + self._exposure / self._reports, gradient * np.exp(logs)

        crude = math.log(self._reports / self._exposure)
        found = optimize.minimize(
            loss,
            start,
            jac=True,
            method="L-BFGS-B",
            bounds=[(crude - 12, crude + 1), _LOG_BRANCHING],
            options={"gtol": 1e-6, "ftol": 1e-13},
        )
        return float(found.fun), found.x, bool(np.abs(found.jac).max() < 1e-3)

    def maximise(self) -> FlatHawkes:
        """Scan the decay, whose profile may have two peaks, then refine around the best."""
        start = np.log([self._reports / self._exposure / 2, 0.5])
        scan = [self._at_decay(math.exp(decay), start) for decay in _DECAYS]
        best = int(np.argmin([loss for loss, _, _ in scan]))
        start = scan[best][1]
        found = optimize.minimize_scalar(
            lambda decay: self._at_decay(math.exp(decay), start)[0],
            bounds=(_DECAYS[max(best - 1, 0)], _DECAYS[min(best + 1, len(_DECAYS) - 1)]),
            options={"xatol": 2e-3},
        )
        beta = math.exp(found.x)
        _, logs, converged = self._at_decay(beta, start)
        return FlatHawkes(math.exp(logs[0]), math.exp(logs[1]) * beta, beta, converged)

    def best_mu(self, alpha: float, beta: float) -> float:
        """The likeliest baseline under a given excitation."""
        crude = math.log(self._reports / self._exposure)
        found = optimize.minimize_scalar(
            lambda log_mu: -self.log_likelihood(FlatHawkes(math.exp(log_mu), alpha, beta)),
            bounds=(crude - 12, crude + 1),
        )
        return math.exp(found.x)
