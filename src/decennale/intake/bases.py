"""Putting an index on one base, so that a change of base is never read as inflation."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from decennale.errors import InputError
from decennale.intake.raw import SETTINGS
from decennale.notices import Notice, notice

_BT01_LINK_MONTH, _BT01_LINK = pd.Timestamp("2014-10"), 8.3802  # base 1974 over base 2010
# A cost index moves by a few percent in a month at the very most.
_LARGEST_STEP, _DRIFT_A_MONTH = 0.07, 0.01


def on_one_base(
    bases: Sequence[pd.Series], *, file: str, links: Mapping[str, float]
) -> tuple[pd.Series, list[Notice]]:
    """Join monthly series, on the base of the newest.

    ``links`` gives the old base over the new, by first month of the new base.
    """
    series, *older = sorted(bases, key=lambda s: (s.index[-1], s.index[0]), reverse=True)
    coefficients = {pd.Timestamp(month): link for month, link in links.items()}
    seams, scale = set(), 1.0
    following = series
    for base in older:
        start = series.index[0]
        if base.index[0] < start:
            if len(ratios := (base / following).dropna()):
                coefficients.setdefault(start, float(ratios.mean()))
            seams.add(start)
            series, following = pd.concat([base[base.index < start], series]), base

    months, written = series.index, series.to_numpy()
    values, notices = written.copy(), []
    for at in np.arange(len(series) - 1, 0, -1):
        before, after = months[at - 1], months[at]
        ratio = written[at - 1] / written[at]
        given = [link for month, link in coefficients.items() if before < month <= after]
        if not given and (after in seams or not _is_drift(ratio, before, after)):
            if not (
                before < _BT01_LINK_MONTH <= after and _is_drift(ratio / _BT01_LINK, before, after)
            ):
                raise InputError(
                    f"{file}: the index goes from {written[at - 1]:g} in {before:%Y-%m} to "
                    f"{written[at]:g} in {after:%Y-%m}, which looks like a change of base or a "
                    f"typing error. Correct it, or give the old base over the new {SETTINGS}, as "
                    f'in index_links = {{ "{after:%Y-%m}" = {ratio:.4f} }}; 1 keeps a true jump.'
                )
            given = [_BT01_LINK]
        if (link := math.prod(given)) != 1:
            if not _is_drift(ratio / link, before, after) and _is_drift(ratio, before, after):
                raise InputError(
                    f"{file}: the index is on one base at {after:%Y-%m} already, and linking it "
                    f"by {link:g} would make a jump. Remove that entry of index_links {SETTINGS}."
                )
            notices.append(
                notice("input_index_linked", file=file, month=f"{after:%Y-%m}", link=link)
            )
        scale *= link
        values[at - 1] /= scale
    return pd.Series(values, months), notices


def _is_drift(ratio: float, before: pd.Timestamp, after: pd.Timestamp) -> bool:
    months = (after.year - before.year) * 12 + after.month - before.month
    # Prices can rise a long way over a gap, but they do not fall far.
    allowed = _LARGEST_STEP + (_DRIFT_A_MONTH * (months - 1) if ratio < 1 else 0)
    return abs(math.log(ratio)) <= allowed
