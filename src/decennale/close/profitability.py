"""Ultimate cost against premium, by the levels of each rating factor."""

import numpy as np
import pandas as pd

from decennale.close.cohorts import add_up
from decennale.learning.trees import is_numeric

_BANDS = 5  # a number with over twice as many values is cut into this many bands
_MOST_LEVELS = 40  # more would not be read, on a chart or in a table
_SUMS = ["premium", "claims_reported", "unknown_claims", "reserve_net"]


def levels_of(values: pd.Series) -> pd.Series:
    """A factor as ordered labels: fifths of a number; a category's commonest levels, then …"""
    if not is_numeric(values):
        codes, distinct = pd.factorize(values, use_na_sentinel=False)
        texts = pd.Series(distinct).astype(str).replace("", "∅")
        counts = pd.Series(np.bincount(codes, minlength=len(texts))).groupby(texts).sum()
        common = sorted(counts.nlargest(_MOST_LEVELS).index)
        shown = texts.where(texts.isin(common), "…").astype(_ordered([*common, "…"]))
        return shown.iloc[codes].set_axis(values.index).rename(values.name)
    numbers = values.to_numpy(float)
    known = numbers[~np.isnan(numbers)]
    tops = np.unique(known)
    if len(tops) > 2 * _BANDS:
        tops = np.unique(np.quantile(known, np.arange(1, _BANDS + 1) / _BANDS, method="lower"))
        lows = np.append(known.min(), tops[:-1])
        names = [f"{_shown(low)} … {_shown(top)}" for low, top in zip(lows, tops, strict=True)]
    else:
        names = [_shown(top) for top in tops]
    labels = pd.Categorical([*names, "∅"], dtype=_ordered([*names, "∅"]))
    return pd.Series(labels.take(np.searchsorted(tops, numbers)), values.index)


def _ordered(labels: list[str]) -> pd.CategoricalDtype:
    return pd.CategoricalDtype(list(dict.fromkeys(labels)), ordered=True)


def _shown(number: float) -> str:
    return f"{number:.0f}" if abs(number) >= 1000 else f"{number:.4g}"


def profitability_table(contracts: pd.DataFrame, factors: pd.DataFrame) -> pd.DataFrame:
    """Add up the contracts by each way of splitting them.

    Args:
        contracts: The table of that name.
        factors: Their rating factors.

    Returns:
        The table ``profitability``: frequency groups, severity classes, then each factor.
    """
    partitions = [(name, contracts[name]) for name in ("frequency_group", "severity_class")]
    partitions += [(str(name), levels_of(values)) for name, values in factors.items()]
    summed = contracts[[*_SUMS, "ultimate_net"]]
    tables = [add_up(summed, levels).rows.rename(index=str) for _, levels in partitions]
    table = pd.concat(tables, keys=[name for name, _ in partitions], names=["factor", "level"])
    return table[["contracts", *_SUMS, "ultimate_net", "loss_ratio"]].reset_index()
