"""Kernel estimators of the law of an amount (Doucet 2014, chapters 3 and 4).

Each is tabulated on a fine grid, so that it serves wherever a parametric law does.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import ndimage, optimize, special, stats

from decennale.errors import EstimationError
from decennale.laws.arrays import Floats
from decennale.laws.families import Champernowne
from decennale.laws.gpd import GeneralizedPareto
from decennale.laws.law import Law
from decennale.laws.spliced import Spliced
from decennale.laws.tabulated import Tabulated
from decennale.laws.truncated import truncate
from decennale.learning.severity.fit import estimate
from decennale.learning.severity.sample import Sample

_GROUPS = 600
_GRID = 1200
_LEAST_DISTINCT = 10


@dataclass(frozen=True)
class KernelFit:
    """``bandwidth`` is on the scale where the smoothing is done."""

    name: str
    law: Law
    bandwidth: float


def fit_kernel(name: str, sample: Sample, *, lower: float = 0.0) -> KernelFit:
    """One of :data:`KERNELS`, on amounts seen from ``lower`` upwards."""
    if sample.distinct < _LEAST_DISTINCT:
        raise EstimationError(f"it needs {_LEAST_DISTINCT} distinct uncensored amounts")
    if sample.hidden_share > 1e-12:
        raise EstimationError("the largest amounts are censored, and a kernel cannot extrapolate")
    return KernelFit(name, *KERNELS[name](sample, lower))


def _gamma_kernel(sample: Sample, lower: float) -> tuple[Law, float]:
    """Chen's modified gamma kernel, with the plug-in bandwidth of Doucet's 3.2.3."""
    x, mass = _points(sample)
    t = x - lower
    t = np.maximum(t, t[1] / 2)  # a gamma kernel gives no weight to a point on the boundary
    size = sample.effective_size
    pilot = float(mass @ t) * (size / 2) ** -0.4
    grid, density, curvature = _gamma_density(t, mass, pilot)
    variance = np.trapezoid(density, np.sqrt(grid)) / math.sqrt(math.pi)
    bandwidth = float(variance / np.trapezoid((grid * curvature) ** 2, grid) / size) ** 0.4
    grid, density, _ = _gamma_density(t, mass, bandwidth)
    return tabulate(lower + grid, _mass_above(density, np.diff(grid))), bandwidth


def _gamma_density(t: Floats, mass: Floats, width: float) -> tuple[Floats, Floats, Floats]:
    """A grid, the density and its second derivative.

    In the square root of the amount every kernel has the same spread, eight steps of the grid.
    """
    steps = np.round(16 * np.sqrt(t / width))[:, None] + np.arange(-56, 57)
    at, scaled = (steps / 16) ** 2, (t / width)[:, None]
    weight = mass[:, None] * (steps >= 0) / width
    density = weight * stats.gamma.pdf(scaled, np.where(at >= 2, at, at**2 / 4 + 1))
    bend = (np.log(scaled) - special.digamma(at + 1)) ** 2 - special.polygamma(1, at + 1)
    curvature = weight * stats.gamma.pdf(scaled, at + 1) * bend / width**2
    density[:, [0, -1]] = curvature[:, [0, -1]] = 0  # nothing lies in the gaps between windows
    grid, place = np.unique(at.ravel(), return_inverse=True)
    sums = np.array([np.bincount(place, part.ravel()) for part in (density, curvature)], float)
    return grid * width, sums[0], sums[1]


def _shifted_power_kernel(sample: Sample, lower: float) -> tuple[Law, float]:
    """An Epanechnikov kernel on the smoothest symmetric (x + shift)^power."""
    x, mass = _points(sample)
    size = sample.effective_size
    middle = float(x[max(int(np.searchsorted(np.cumsum(mass), 0.5)), 1)]) - lower

    def transform(amounts: Floats, shift: float, power: float) -> Floats:
        return np.asarray(special.boxcox((amounts - lower + shift) / (middle + shift), power))

    def standard(shift: float, power: float) -> Floats:
        y = transform(x, shift, power)
        return np.asarray((y - mass @ y) / _deviation(y, mass))

    def symmetric_power(shift: float) -> float:
        def skewness(power: float) -> float:
            return float(mass @ standard(shift, power) ** 3)

        if skewness(-4) > 0 or skewness(1) < 0:
            return math.nan
        return float(optimize.brentq(skewness, -4, 1))

    pairs = [(shift, symmetric_power(shift)) for shift in middle * np.geomspace(1e-3, 10, 25)]
    pairs = [pair for pair in pairs if not math.isnan(pair[1])]
    if not pairs:
        raise EstimationError("no shifted power makes the amounts symmetric")
    shift, power = min(pairs, key=lambda pair: _roughness(standard(*pair), mass, size))
    y = transform(x, shift, power)
    bandwidth = _normal_rule(y, mass, size)
    # A negative power sends infinity to a finite point. If the kernels reach it, the tail is a
    # power tail; what they put beyond it is shared out again.
    unbounded = power * (y[-1] + bandwidth) <= -1
    end = 1e4 * (x[-1] - lower + shift)
    if not unbounded:
        end = (middle + shift) * special.inv_boxcox(y[-1] + bandwidth, power)
    grid = lower + shift * np.expm1(np.linspace(0, math.log(end / shift), _GRID))
    above = _epanechnikov_cdf((y - transform(grid, shift, power)[:, None]) / bandwidth) @ mass
    if not unbounded:
        return tabulate(grid, above), bandwidth
    above -= _epanechnikov_cdf((y + 1 / power) / bandwidth) @ mass
    return tabulate(grid, above, GeneralizedPareto(-1 / power, -end / power)), bandwidth


def _roughness(y: Floats, mass: Floats, size: float) -> float:
    """The integral of the squared second derivative of the density of standardised ``y``."""
    width = (21 / (40 * math.sqrt(2) * size**2)) ** (1 / 13)
    heights, edges = np.histogram(y, 1000, (-10, 10), weights=mass)
    bend = ndimage.gaussian_filter1d(heights, width / (edges[1] - edges[0]), order=2, truncate=6)
    return float(bend @ bend)


Smoother = Callable[[Floats, Floats, float, Floats], tuple[Floats, float]]


def _champernowne_kernel(smooth: Smoother) -> Callable[[Sample, float], tuple[Law, float]]:
    """Correct a fitted Champernowne law by the density of the levels that it gives the sample."""

    def fit(sample: Sample, lower: float) -> tuple[Law, float]:
        whole, _ = estimate(Champernowne, sample, lower=lower)
        first = truncate(whole, lower, math.inf)
        x, mass = _points(sample)
        levels = np.append(1.0, special.expit(np.linspace(9, -14, _GRID)))
        seen = np.clip(first.sf(x), 1e-12, 1 - 0.5 / len(sample))
        density, bandwidth = smooth(seen, mass, sample.effective_size, levels)
        above = _mass_above(density, -np.diff(levels)) + density[-1] * levels[-1]
        grid = first.isf(levels)
        scale = levels[-1] / math.exp(first.logpdf(grid[-1]))
        return tabulate(grid, above, GeneralizedPareto(1 / whole.tail_index, scale)), bandwidth

    return fit


def _bounded_epanechnikov(y: Floats, mass: Floats, size: float, at: Floats) -> tuple[Floats, float]:
    """On [0, 1], divided by the part of the kernel that falls inside."""
    width = _normal_rule(y, mass, size)
    kernels = 0.75 * np.maximum(1 - ((at[:, None] - y) / width) ** 2, 0) / width
    inside = _epanechnikov_cdf((1 - at) / width) - _epanechnikov_cdf(-at / width)
    return kernels @ mass / inside, width


def _modified_beta(y: Floats, mass: Floats, size: float, at: Floats) -> tuple[Floats, float]:
    """Chen's modified beta kernel, with the plug-in bandwidth of Doucet's 4.2.1."""

    def density(first: Floats, second: Floats) -> Floats:
        logs = np.outer(first - 1, np.log(y)) + np.outer(second - 1, np.log1p(-y))
        return np.asarray(np.exp(logs - special.betaln(first, second)[:, None]) @ mass)

    grid = (np.arange(400) + 0.5) / 400
    spread = grid * (1 - grid)
    rough = _deviation(y, mass) * size**-0.4
    pilot = density(grid / rough + 1, (1 - grid) / rough + 1)
    bias = np.mean((spread * np.gradient(np.gradient(pilot, grid), grid)) ** 2)
    variance = np.mean(pilot / np.sqrt(spread)) / (2 * math.sqrt(math.pi))
    width = min(float(variance / bias / size) ** 0.4, 0.25)

    def shape(gap: Floats) -> Floats:
        near = np.minimum(gap, 2 * width)
        root = np.sqrt(4 * width**4 + 6 * width**2 + 2.25 - near**2 - near / width)
        return np.where(gap < 2 * width, 2 * width**2 + 2.5 - root, gap / width)

    return density(shape(at), shape(1 - at)), width


KERNELS = {
    "gamma_kernel": _gamma_kernel,
    "shifted_power_kernel": _shifted_power_kernel,
    "champernowne_epanechnikov": _champernowne_kernel(_bounded_epanechnikov),
    "champernowne_beta": _champernowne_kernel(_modified_beta),
}


def _points(sample: Sample) -> tuple[Floats, Floats]:
    return grouped(sample.steps[0], sample.masses)


def grouped(x: Floats, mass: Floats) -> tuple[Floats, Floats]:
    """Rising amounts and their probabilities; if many, grouped, and finely at both ends."""
    if len(x) <= 2 * _GROUPS:
        return x, mass
    ends = np.geomspace(1, len(x), _GROUPS).astype(int)
    even = np.arange(_GROUPS) * len(x) // _GROUPS
    starts = np.unique(np.concatenate([even, len(x) - ends, ends[::4] - 1]))
    totals = np.add.reduceat(mass, starts)
    return np.add.reduceat(x * mass, starts) / totals, totals


def _deviation(y: Floats, mass: Floats) -> float:
    return math.sqrt(mass @ (y - mass @ y) ** 2)


def _normal_rule(y: Floats, mass: Floats, size: float) -> float:
    """Silverman's rule for the half-width of an Epanechnikov kernel."""
    return 2.345 * _deviation(y, mass) * math.pow(size, -0.2)


def _epanechnikov_cdf(z: Floats) -> Floats:
    z = np.clip(z, -1, 1)
    return (1 + z) ** 2 * (2 - z) / 4


def _mass_above(density: Floats, widths: Floats) -> Floats:
    cells = widths * (density[:-1] + density[1:]) / 2
    return np.append(np.cumsum(cells[::-1])[::-1], 0.0)


def tabulate(grid: Floats, above: Floats, beyond: GeneralizedPareto | None = None) -> Law:
    """The law with this mass above each amount, scaled to one, and this tail past the grid."""
    grid, first = np.unique(grid, return_index=True)
    above = np.minimum.accumulate(above[first])
    table = Tabulated(grid, (above - above[-1]) / (above[0] - above[-1]))
    if beyond is None or above[-1] <= 0:
        return table
    return Spliced(table, beyond, float(grid[-1]), float(above[-1] / above[0]))
