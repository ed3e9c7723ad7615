"""The claim rate at ages that the book has not reached. See docs/frequency.md.

It is the level of the last years seen, carried on along a shape. The shape is what the cover
implies (a rise after the works, a plateau, an end), times the decay of a rate that is dying out.
"""

from dataclasses import dataclass

import numpy as np
import scipy

from decennale.assumptions.french import Psnem
from decennale.assumptions.model import UnseenAges
from decennale.errors import InputError
from decennale.laws.arrays import Floats, Ints
from decennale.learning.frequency.ages import age_edges, experience, seen_age
from decennale.learning.frequency.cover import COVER_YEARS, Cover
from decennale.learning.frequency.groups import relative_rates
from decennale.learning.frequency.histories import Histories
from decennale.learning.trees import Tree
from decennale.notices import Notice, notice

_POINTS = (np.arange(12) + 0.5) / 12  # within a step, to average a shape over it
_LEAST_SHAPE = 1e-4  # levels are fitted in logs, so none is zero
_WORKS_RATE = 0.05  # of the plateau, in the first year: the statutory table has none
_ANCHOR_YEARS = 2  # whole years, so that seasons cancel; one alone is too noisy
# The last year's rate over the highest year's. Above the first the rate is not dying out, and a
# fall is taken for noise; below the second the fall goes on in full.
_STEADY, _DYING = 0.6, 0.2
_FASTEST_DECAY = 3.0  # a year


@dataclass(frozen=True)
class AgeSteps:
    """The steps of age, of which the first ``free`` are seen and have a level of their own.

    Attributes:
        edges: On the model's clock.
        seen: The age past which the book says too little.
        free: The number of steps seen.
        reports: Watched in each step.
        exposure: Contract-years watched in each step, for a contract of the mean rate.
        expected: The claim rate that the cover alone implies on each step, up to a factor.
        in_force: The part of it that comes from the end of the cover.
        anchor: Weights on the claim rates of the last steps seen.
        shape: The claim rate of each unseen step, over the sum that ``anchor`` gives.
        rule: The shape in words.
    """

    edges: Floats
    seen: float
    free: int
    reports: Floats
    exposure: Floats
    expected: Floats
    in_force: Floats
    anchor: Floats
    shape: Floats
    rule: Notice

    @property
    def crude_rates(self) -> Floats:
        """Reports over exposure on each seen step.

        Half a report at the book's mean level stands in where nothing was watched.
        """
        due = self.exposure * self.expected
        rates = self.expected * (self.reports + 0.5) / (due + 0.5 * due.sum() / self.reports.sum())
        return np.asarray(rates[: self.free])

    @property
    def parameter(self) -> Ints:
        """For each step, the seen one whose level it follows in a fit."""
        return np.minimum(np.arange(len(self.edges) - 1), self.free - 1)


def _statutory(since_doc: Floats) -> Floats:
    """The yearly fall of the share of premium b_n, which the inventory of year n sees at age n."""
    fall = -np.diff([1, *Psnem().b, 0, 0])
    return np.asarray(np.interp(since_doc, np.arange(len(fall)), fall / fall.max()))


def _rise(cover: Cover, ages: Floats) -> Floats:
    """From the works to the plateau, as in the statutory table: half at two years, all at three."""
    if not cover.decennial:
        return np.ones_like(ages)
    return np.maximum(_statutory(np.minimum(ages + cover.usual_works, 3)), _WORKS_RATE)


def _dying_out(edges: Floats, reports: Floats, exposure: Floats, cover: Cover) -> float:
    """From 0 to 1, as the latest rate within the cover falls far below the highest.

    The arrays stop at the last step seen. Rates are those of years counted back from it.
    """
    middle = (edges[:-1] + edges[1:]) / 2
    last = min(edges[-1], COVER_YEARS) if cover.decennial else edges[-1]
    rows = middle < last
    year = ((last - middle[rows]) / min(1, (last - edges[0]) / 2)).astype(int)
    claims, lived = np.bincount(year, reports[rows]), np.bincount(year, exposure[rows])
    claims, lived = claims[lived > 0], lived[lived > 0]
    if not claims.any():
        return 0.0
    # Two standard errors are given back, so that a thin last year does not pass for a fall.
    latest = (claims[0] + 2 * np.sqrt(claims[0] + 1)) / lived[0] / (claims / lived).max()
    return float(np.clip((_STEADY - latest) / (_STEADY - _DYING), 0, 1))


def _decay(ages: Floats, reports: Floats, exposure: Floats) -> float:
    """The yearly rate d of the Poisson fit ``reports ~ exposure * exp(-d * ages)``; at least 0."""
    if np.count_nonzero(exposure) < 2:
        return 0.0
    # At the fit, the expected reports have the mean age of the real ones. Half a report at the
    # mean age of the exposure keeps d finite.
    ages = ages - np.average(ages, weights=exposure)
    actual = reports @ ages / (reports.sum() + 0.5)

    def excess(decay: float) -> float:
        return float(np.average(ages, weights=exposure * np.exp(-decay * ages)) - actual)

    if actual >= -1e-9:
        return 0.0
    return (
        _FASTEST_DECAY
        if excess(_FASTEST_DECAY) >= 0
        else scipy.optimize.brentq(excess, 0, _FASTEST_DECAY)
    )


def _imposed(setting: UnseenAges, cover: Cover, ages: Floats) -> Floats:
    if setting == "flat":
        return cover.in_force(ages)
    if setting == "statutory":
        return _statutory(ages + cover.usual_works)
    return np.asarray(np.array(setting)[np.clip(ages, 0, len(setting) - 1).astype(int)])


def age_steps(histories: Histories, groups: Tree, setting: UnseenAges) -> AgeSteps:
    """Cut the ages into steps, and shape those that are unseen.

    Args:
        histories: The book.
        groups: Its frequency groups. They weigh the exposure, since small sites are accepted
            sooner, and so reach the last ages first.
        setting: The ``unseen_ages`` of the assumptions.

    Returns:
        The steps.

    Raises:
        EstimationError: If a decennial book is too young.
        InputError: If an imposed shape is zero at the last ages seen, so that it has no scale.
    """
    cover, seen = histories.cover, seen_age(histories)
    edges = age_edges(histories, seen)
    reports, exposure = experience(
        histories, edges, relative_rates(groups)[groups.apply(histories.factors)]
    )
    ages = edges[:-1, None] + np.diff(edges)[:, None] * _POINTS  # [step, point]
    middle = ages.mean(axis=1)
    free = max(int((middle <= seen).sum()), 1)
    in_force = cover.in_force(ages)
    implied = _rise(cover, ages) * in_force

    span = _ANCHOR_YEARS if edges[free] > _ANCHOR_YEARS else min(1, edges[free] / 2)
    anchored = slice(min(int((middle < edges[free] - span).sum()), free - 1), free)
    weights = exposure[anchored] + 1e-9
    if setting == "auto":
        decay = _dying_out(edges[: free + 1], reports[:free], exposure[:free], cover)
        due = weights * implied[anchored].mean(axis=1)
        decay *= _decay(middle[anchored], reports[anchored], due)
        shape = implied * np.exp(-decay * np.maximum(ages - edges[anchored.start], 0))
        rule = notice("shape_of_cover" if cover.decennial else "shape_flat")
        if decay:
            rule = notice("shape_dying_out", rate=-np.expm1(-decay))
    else:
        shape = _imposed(setting, cover, ages)
        rule = notice(f"shape_{setting}" if isinstance(setting, str) else "shape_imposed")
        if not shape[anchored].any() and free < len(middle):
            raise InputError(
                f"[frequency]: unseen_ages is zero from age {edges[anchored.start]:g} to "
                f"{edges[free]:g}, the last that the book has seen, so it cannot be scaled to the "
                "data. Give those years a rate above zero."
            )
    levels = shape.mean(axis=1)
    unit = max(weights @ levels[anchored] / weights.sum(), 1e-300)
    return AgeSteps(
        edges=edges,
        seen=seen,
        free=free,
        reports=reports,
        exposure=exposure,
        expected=np.maximum(implied.mean(axis=1), _LEAST_SHAPE),
        in_force=np.maximum(in_force.mean(axis=1), _LEAST_SHAPE),
        anchor=weights / weights.sum(),
        shape=np.maximum(levels[free:] / unit, _LEAST_SHAPE),
        rule=rule,
    )
