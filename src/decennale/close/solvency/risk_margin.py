"""The risk margin (Regulation 2015/35, art. 37 and 39, as amended by Regulation 2026/269):

    risk margin = rate * sum over t >= 0 of f(t) * SCR(t) / (1 + r(t + 1)) ** (t + 1)

SCR(t) is the standard formula's premium and reserve risk on the provisions expected in t years.
"""

import datetime as dt
import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from decennale.assumptions.solvency import Line, Solvency
from decennale.close.cash import discount_factors
from decennale.close.solvency.provisions import CLAIMS, PREMIUM, Provisions
from decennale.laws.arrays import Floats


@dataclass(frozen=True)
class Rule:
    """A cost-of-capital rate, and f(t) = max(``taper`` ** t, ``floor``)."""

    rate: float
    taper: float
    floor: float

    def cost(self, years: Floats) -> Floats:
        """rate * f(t), the yearly cost of holding one euro of capital in ``years``."""
        return np.asarray(self.rate * np.maximum(self.taper**years, self.floor))


RULES = {"2015": Rule(0.06, taper=1.0, floor=1.0), "2027": Rule(0.0475, taper=0.96, floor=0.5)}
_AMENDED_FROM = dt.date(2027, 1, 30)

# Standard deviations of premium risk and of reserve risk (annex II), and their correlation.
SIGMAS: dict[Line, tuple[float, float]] = {"fire": (0.08, 0.10), "liability": (0.14, 0.11)}
_CORRELATION = 0.5  # art. 117


def rule_in_force(as_of: dt.date) -> str:
    """The key of RULES for a valuation on that day."""
    return "2027" if as_of >= _AMENDED_FROM else "2015"


def standard_formula(premium_volume: Floats, reserve_volume: Floats, line: Line) -> Floats:
    """3 * sigma * volume, for premium and reserve risk together (art. 115 and 117)."""
    premium, reserve = SIGMAS[line][0] * premium_volume, SIGMAS[line][1] * reserve_volume
    return np.asarray(3 * np.sqrt(premium**2 + 2 * _CORRELATION * premium * reserve + reserve**2))


def _after_each_year(monthly: Floats) -> Floats:
    """``[..., year]``: the sum of the months from the start of that year on."""
    return np.asarray(monthly[..., ::-1].cumsum(axis=-1)[..., ::-1][..., ::12])


def _volumes(provisions: Provisions, arrivals: Floats, discount: Floats) -> Floats:
    """``[provision, cohort, year]``: today's value of the provisions then, net of reinsurance.

    The premium provision is released as claims arrive, and all the rest is claims provision.
    """
    net = (provisions.gross - provisions.ceded) * discount
    to_come = _after_each_year(arrivals * discount)
    unexpired = np.divide(to_come, to_come[:, :1], np.zeros_like(to_come), where=to_come[:, :1] > 0)
    premium = net[PREMIUM].sum(axis=1, keepdims=True) * unexpired
    return np.stack([_after_each_year(net.sum(axis=0)) - premium, premium])


@dataclass(frozen=True, eq=False)
class RiskMargin:
    """``years`` is the table ``risk_margin``; ``by_cohort`` shares out the margin in force."""

    years: pd.DataFrame
    by_cohort: Floats


def risk_margin(
    provisions: Provisions,
    arrivals: Floats,
    curve: pd.DataFrame,
    as_of: dt.date,
    settings: Solvency,
) -> RiskMargin:
    """Project the capital requirement, and price it under both rules.

    Args:
        provisions: The flows of the book.
        arrivals: ``[cohort, month]``, in proportion to the cost of the claims reported then.
        curve: Basic risk-free ``rate`` by ``maturity``, with no volatility adjustment.
        as_of: The valuation date, which chooses the rule.
        settings: The line of business, and the insurer's own requirement if it gives one. That
            one runs off like the present value of payments, since net provisions can be negative.

    Returns:
        The margin year by year, and by DOC year in proportion to what each would need alone.
    """
    months = provisions.paid.shape[2]
    years = np.arange(math.ceil(months / 12), dtype=float)
    at_start, at_end = (
        (1 + np.interp(t, curve["maturity"], curve["rate"])) ** -t for t in (years, years + 1)
    )
    discount = discount_factors(curve, months)
    by_cohort = _volumes(provisions, arrivals, discount) / at_start
    # A volume is never negative (art. 116), as a provision is where mostly recourse remains.
    alone, together = np.maximum(by_cohort, 0), np.maximum(by_cohort.sum(axis=1), 0)
    scr = formula = standard_formula(together[PREMIUM], together[CLAIMS], settings.line)
    scr_alone = standard_formula(alone[PREMIUM], alone[CLAIMS], settings.line)
    if settings.scr is not None:
        scr_alone = _after_each_year(provisions.paid.sum(axis=0) * discount) / at_start
        scr = settings.scr * _relative(scr_alone.sum(axis=0), scr_alone[:, 0].sum())

    costs = {name: rule.cost(years) * at_end for name, rule in RULES.items()}
    in_force = costs[rule_in_force(as_of)]
    table = pd.DataFrame(
        {
            "years_ahead": years.astype(np.int64),
            "premium_volume": together[PREMIUM],
            "reserve_volume": together[CLAIMS],
            "standard_formula": formula,
            "scr": scr,
            "discount_factor": at_end,
            **{f"risk_margin_{name}": scr * cost for name, cost in costs.items()},
        }
    )
    needs = scr_alone @ in_force
    last = np.flatnonzero(np.maximum(scr, formula) > 0).max(initial=0)
    return RiskMargin(table.iloc[: last + 1], (scr @ in_force) * _relative(needs, needs.sum()))


def _relative(amounts: Floats, base: float) -> Floats:
    return amounts / base if base > 0 else np.zeros_like(amounts)
