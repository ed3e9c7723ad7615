"""Flat Hawkes processes through tick, which no other module imports.

Its learners take neither end times nor empty histories, so its likelihood is maximised with
scipy. As in ours, only strictly earlier reports excite: ties go in as they are. Where tick has
no wheel, the same search runs on our own code for that likelihood.
"""

import math
import warnings
from abc import ABC, abstractmethod
from dataclasses import dataclass
from importlib import import_module
from types import ModuleType

import numpy as np
import scipy

from decennale.compiled import compiled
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


class FlatLikelihood(ABC):
    """History ``i`` is watched up to ``observed[i]`` and holds ``times[first[i]:first[i + 1]]``."""

    def __init__(self, observed: Floats, first: Ints, times: Floats) -> None:
        if not len(times):
            raise ValueError("A flat Hawkes process needs at least one report.")
        self._reports, self._exposure = len(times), float(observed.sum())

    @abstractmethod
    def _loss(self, beta: float, point: Floats) -> tuple[float, Floats]:
        """Minus the log-likelihood for each report, and its gradient in (mu, alpha / beta)."""

    def log_likelihood(self, law: FlatHawkes) -> float:
        """That of all the histories under ``law``."""
        return -self._reports * self._loss(law.beta, np.array([law.mu, law.alpha / law.beta]))[0]

    def _at_decay(self, beta: float, start: Floats) -> tuple[float, Floats, bool]:
        """The least loss over the logs of mu and alpha / beta; it has one minimum."""

        def loss(logs: Floats) -> tuple[float, Floats]:
            value, gradient = self._loss(beta, np.exp(logs))
            return value, gradient * np.exp(logs)

        crude = math.log(self._reports / self._exposure)
        found = scipy.optimize.minimize(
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
        found = scipy.optimize.minimize_scalar(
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
        found = scipy.optimize.minimize_scalar(
            lambda log_mu: -self.log_likelihood(FlatHawkes(math.exp(log_mu), alpha, beta)),
            bounds=(crude - 12, crude + 1),
        )
        return math.exp(found.x)


class TickLikelihood(FlatLikelihood):
    """The likelihood by tick."""

    def __init__(self, observed: Floats, first: Ints, times: Floats) -> None:
        super().__init__(observed, first, times)
        if (hawkes := _tick()) is None:
            raise ImportError("tick is not installed: use OwnLikelihood.")
        silent = np.diff(first) == 0
        events = [[np.array(times[first[i] : first[i + 1]])] for i in np.flatnonzero(~silent)]
        ends = observed[~silent]
        if (quiet := observed[silent].sum()) > 0:
            # Histories with no report tell only their total length: one stands for them all.
            events, ends = [*events, [np.empty(0)]], np.append(ends, quiet)
        self._model = hawkes.ModelHawkesExpKernLogLik(1.0).fit(events, ends)

    def _loss(self, beta: float, point: Floats) -> tuple[float, Floats]:
        if self._model.decay != beta:  # setting it makes tick redo its sums
            self._model.decay = beta
        value, gradient = self._model.loss_and_grad(point)
        # tick measures the likelihood against a Poisson process of rate one.
        return float(value) + self._exposure / self._reports, gradient


class OwnLikelihood(FlatLikelihood):
    """The same likelihood without tick."""

    def __init__(self, observed: Floats, first: Ints, times: Floats) -> None:
        super().__init__(observed, first, times)
        self._first, self._times = first, times
        self._time_left = np.repeat(observed, np.diff(first)) - times

    def _loss(self, beta: float, point: Floats) -> tuple[float, Floats]:
        # log L = sum of log(mu + n beta S) - mu T - n sum of (1 - exp(-beta time left)),
        # with n = alpha / beta and S the sum of exp(-beta lag) over earlier reports.
        excited = beta * _decayed_reports(self._first, self._times, beta)
        intensity = point[0] + point[1] * excited
        areas = np.array([self._exposure, -np.expm1(-beta * self._time_left).sum()])
        value = areas @ point - np.log(intensity).sum()
        gradient = areas - [(1 / intensity).sum(), (excited / intensity).sum()]
        return float(value) / self._reports, gradient / self._reports


@compiled
def _decayed_reports(first: Ints, times: Floats, beta: float) -> Floats:
    """At each report, the sum of exp(-beta lag) over the strictly earlier ones of its history."""
    sums = np.zeros(len(times))
    for history in range(len(first) - 1):
        tied = 1
        for j in range(first[history] + 1, first[history + 1]):
            lag = times[j] - times[j - 1]
            if lag > 0:
                sums[j], tied = (sums[j - 1] + tied) * math.exp(-beta * lag), 1
            else:
                sums[j], tied = sums[j - 1], tied + 1
    return sums


def _tick() -> ModuleType | None:
    try:
        with warnings.catch_warnings(action="ignore"):  # its docstrings hold invalid escapes
            return import_module("tick.hawkes")
    except ImportError:
        return None


def has_tick() -> bool:
    """Whether the library can be imported here."""
    return _tick() is not None
