"""Poisson, logistic and zero-truncated regressions with an offset, by maximum likelihood.

scikit-learn's have no offset and no truncated law, so they are maximised with scipy.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import scipy
from scipy import special

from decennale.laws.arrays import Floats

# From the linear predictor to the cumulant, the mean and the variance.
Family = Callable[[Floats], tuple[Floats, Floats, Floats]]


def _rate(predictor: Floats) -> Floats:
    return np.asarray(np.exp(np.minimum(predictor, 50)))


def poisson(predictor: Floats) -> tuple[Floats, Floats, Floats]:
    rate = _rate(predictor)
    return rate, rate, rate


def logistic(predictor: Floats) -> tuple[Floats, Floats, Floats]:
    chance = special.expit(predictor)
    return np.logaddexp(0, predictor), chance, chance * (1 - chance)


def truncated_poisson(predictor: Floats) -> tuple[Floats, Floats, Floats]:
    rate = _rate(predictor) + 1e-300
    positive = -np.expm1(-rate)
    mean = rate / positive
    return rate + np.log(positive), mean, np.maximum(mean * (1 + rate - mean), 0)


@dataclass(frozen=True)
class CountFit:
    """``loss`` is minus the penalised log-likelihood, up to a constant of the data."""

    coefficients: Floats
    loss: float
    overdispersion: float
    converged: bool


def regress(
    family: Family, design: Floats, response: Floats, offset: Floats, *, deviations: Floats
) -> CountFit:
    """The first column is the intercept. ``deviations`` are those of centred normal priors."""
    precision = deviations**-2.0

    def loss(x: Floats) -> tuple[float, Floats]:
        predictor = offset + design @ x
        cumulant, mean, _ = family(predictor)
        value = (cumulant - response * predictor).sum() + precision @ x**2 / 2
        return value, design.T @ (mean - response) + precision * x

    def information(x: Floats) -> Floats:
        variance = family(offset + design @ x)[2]
        return np.asarray(design.T @ (design * variance[:, None]) + np.diag(precision))

    start = np.zeros(design.shape[1])
    start[0] = np.log((response.sum() + 0.5) / np.exp(offset).sum())
    found = scipy.optimize.minimize(loss, start, jac=True, hess=information, method="trust-exact")
    _, mean, variance = family(offset + design @ found.x)
    # The optimiser's own flag also goes down when it merely runs out of digits.
    remaining = found.jac @ np.linalg.solve(information(found.x), found.jac)
    overdispersion = ((response - mean) ** 2).sum() / (variance.sum() + 1e-12)
    return CountFit(found.x, float(found.fun), float(overdispersion), bool(remaining < 1e-3))


def _log_zero(rate: Floats, dispersion: float) -> Floats:
    return -np.log1p(abs(dispersion) * rate) / abs(dispersion) if dispersion else -rate


def truncated_mean(rate: Floats, dispersion: float) -> Floats:
    return rate / (1 - min(dispersion, 0) * rate) / -np.expm1(_log_zero(rate, dispersion))


def truncated_log_pmf(counts: Floats, rate: Floats, dispersion: float) -> Floats:
    """Dispersion is 0 (Poisson), 1 / size (negative binomial) or -1 / trials (binomial).

    A binomial's odds are rate / trials, and the counts must not exceed its trials.
    """
    zero = _log_zero(rate, dispersion)
    rising = np.cumsum(np.log1p(dispersion * np.arange(counts.max())))[counts.astype(int) - 1]
    ratio = rate / (1 + max(dispersion, 0) * rate)
    weight = counts * np.log(ratio) + rising - special.gammaln(counts + 1)
    return np.asarray(zero + weight - np.log(-np.expm1(zero)))


@dataclass(frozen=True)
class TruncatedCount:
    """A zero-truncated law whose rate is ``exp(intercept + offset)``."""

    intercept: float
    dispersion: float


def best_truncated_count(counts: Floats, offset: Floats) -> TruncatedCount:
    """Of the likeliest Poisson, binomial and negative binomial, the nearest to the data.

    The distance is the sum of squared gaps between distribution functions (Geron 2021, 5.2.3.1).
    """
    most, centre = int(counts.max()), float(np.log(counts.sum() / np.exp(offset).sum()))

    def fit(dispersion: float) -> tuple[float, TruncatedCount]:
        found = scipy.optimize.minimize_scalar(
            lambda x: -truncated_log_pmf(counts, np.exp(x + offset), dispersion).sum(),
            bounds=(centre - 10, centre + 5),
        )
        return found.fun, TruncatedCount(float(found.x), dispersion)

    def distance(law: TruncatedCount) -> float:
        values = np.arange(1.0, most + 1)
        offsets = np.quantile(offset, (np.arange(50) + 0.5) / 50, method="inverted_cdf")
        rates = np.exp(law.intercept + offsets)[:, None]
        fitted = np.exp(truncated_log_pmf(values, rates, law.dispersion)).mean(axis=0).cumsum()
        return float(
            ((fitted - np.searchsorted(np.sort(counts), values, "right") / len(counts)) ** 2).sum()
        )

    laws = [fit(0.0)[1]]
    if most > 1:  # with nothing but ones, the three laws are alike
        trials = {most, most + 1, most + 2, most + 3, 3 * most // 2, 2 * most, 4 * most}
        laws.append(min((fit(-1 / n) for n in sorted(trials)), key=lambda pair: pair[0])[1])
        spread = scipy.optimize.minimize_scalar(
            lambda x: fit(np.exp(x))[0], bounds=(-7, 4), options={"xatol": 0.01}
        )
        laws.append(fit(float(np.exp(spread.x)))[1])
    return min(laws, key=distance)
