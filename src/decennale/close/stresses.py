"""The reserve under each stress of the assumptions."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from decennale.assumptions.valuation import Stress
from decennale.close.cash import years_ahead
from decennale.laws.arrays import Floats

_NOTHING = 1e-9  # stands for a zero divisor, whose dividend is then zero too


class Reserves(NamedTuple):
    """Payments and recourse to come, for the whole book."""

    reported_paid: float
    reported_recovered: float
    unknown_paid: float
    unknown_recovered: float


def stressed_prices(prices: Floats, rate: float) -> Floats:
    """The monthly ``prices``, with ``rate`` a year compounded on top."""
    return np.asarray(prices * (1 + rate) ** years_ahead(len(prices)))


def share_on_future_payments(*, unrecovered: Floats, to_pay: Floats, to_recover: Floats) -> float:
    """The share of the recourse on reported claims that follows payments still to come.

    Args:
        unrecovered: For each claim, paid less recovered to date.
        to_pay: Its expected payments.
        to_recover: Its expected recourse, which bears evenly on the two amounts above.

    Returns:
        A share from 0 to 1.
    """
    recoverable = np.maximum(unrecovered, 0) + to_pay
    on_future = to_recover @ (to_pay / np.maximum(recoverable, _NOTHING))
    return float(on_future / max(to_recover.sum(), _NOTHING))


def stress_table(
    stresses: Sequence[Stress], reserves_at: Callable[[float], Reserves], *, on_future: float
) -> pd.DataFrame:
    """An index stress is a full revaluation; the others scale the expected flows.

    Args:
        stresses: Those of the assumptions.
        reserves_at: Values the book with a yearly rate on top of inflation.
        on_future: From `share_on_future_payments`. The cost stress leaves the rest alone, since
            it is due on what has been paid already.

    Returns:
        The table ``stresses``, with the central result first.
    """
    rows = []
    for stress in (Stress(name="central"), *stresses):
        base, count, cost = reserves_at(stress.index), 1 + stress.frequency, 1 + stress.cost
        gross = base.unknown_paid * count * cost + base.reported_paid * cost
        recourse = base.unknown_recovered * count * cost
        recourse += base.reported_recovered * (1 + stress.cost * on_future)
        recourse *= 1 - stress.recourse_lost
        amounts = {"gross": gross, "recourse": recourse, "net": gross - recourse}
        rows.append(stress.model_dump() | {f"reserve_{k}": v for k, v in amounts.items()})
    table = pd.DataFrame(rows)
    return table.assign(change=table["reserve_net"] - table["reserve_net"][0])
