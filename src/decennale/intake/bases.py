"""Putting an index on one base, so that a change of base is never read as inflation."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

import pandas as pd

from decennale.errors import InputError
from decennale.intake.formats.raw import SETTINGS
from decennale.notices import Notice, notice

_BT01_LINK_MONTH, _BT01_LINK = pd.Timestamp("2014-10"), 8.3802  # base 1974 over base 2010
# A cost index moves by a few percent in a month at the very most.
_LARGEST_STEP, _DRIFT_A_MONTH = 0.07, 0.01
# INSEE never changes base within a series, so only an edit by hand can have done so.
_LARGEST_OFFICIAL_STEP = math.log(4)


def on_one_base(
    bases: Sequence[pd.Series], *, file: str, links: Mapping[str, float], official: bool
) -> tuple[pd.Series, list[Notice]]:
    """Join monthly series, on the base of the newest.

    ``links`` gives the old base over the new, by first month of the new base. ``official`` is
    for series as INSEE serves them.
    """
    series, seams = _end_to_end(bases)
    known = {month: link for month, link in seams.items() if link}
    known |= {pd.Timestamp(month): link for month, link in links.items()}
    linked, notices, jumps = series.copy(), [], []
    for (before, old), (after, new) in pairwise(series.items()):
        step = _Step(before, after, old, new)
        link = next((link for month, link in known.items() if step.spans(month)), None)
        if link is None and (after in seams or not step.is_drift()):
            if step.spans(_BT01_LINK_MONTH) and step.is_drift(_BT01_LINK):
                link = _BT01_LINK
            elif official and after not in seams and step.size() < _LARGEST_OFFICIAL_STEP:
                jumps.append(step)
            else:
                raise InputError(step.refusal(file))
        if link not in (None, 1):
            if step.is_drift() and not step.is_drift(link):
                raise InputError(
                    f"{file}: the index is on one base at {after:%Y-%m} already, and linking it "
                    f"by {link:g} would make a jump. Remove that entry of index_links {SETTINGS}."
                )
            linked.loc[:before] /= link
            notices.append(notice("input_index_linked", file=file, month=step.month, link=link))
    if jumps:
        worst = max(jumps, key=_Step.size)
        move = worst.new / worst.old - 1
        notices.append(notice("input_index_erratic", file=file, month=worst.month, move=move))
    return linked, notices


def _end_to_end(bases: Sequence[pd.Series]) -> tuple[pd.Series, dict[pd.Timestamp, float | None]]:
    """The values as written, and for each seam the ratio over the months that both sides share."""
    newest_first = sorted(bases, key=lambda base: (base.index[-1], base.index[0]), reverse=True)
    series = following = newest_first[0]
    seams = {}
    for base in newest_first[1:]:
        start = series.index[0]
        if base.index[0] < start:
            ratios = (base / following).dropna()
            seams[start] = float(ratios.mean()) if len(ratios) else None
            series, following = pd.concat([base[base.index < start], series]), base
    return series, seams


@dataclass(frozen=True)
class _Step:
    """Two successive values, which may be several months apart."""

    before: pd.Timestamp
    after: pd.Timestamp
    old: float
    new: float

    @property
    def month(self) -> str:
        return f"{self.after:%Y-%m}"

    def spans(self, month: pd.Timestamp) -> bool:
        return bool(self.before < month <= self.after)

    def size(self) -> float:
        return abs(math.log(self.new / self.old))

    def is_drift(self, link: float = 1.0) -> bool:
        """Whether prices alone explain the step. Over a gap they can rise far, but not fall."""
        gap = (self.after.year - self.before.year) * 12 + self.after.month - self.before.month - 1
        rise = math.log(self.new * link / self.old)
        return bool(-_LARGEST_STEP <= rise <= _LARGEST_STEP + _DRIFT_A_MONTH * gap)

    def refusal(self, file: str) -> str:
        return (
            f"{file}: the index goes from {self.old:g} in {self.before:%Y-%m} to {self.new:g} in "
            f"{self.month}, which looks like a change of base or a typing error. Correct it, or "
            f"give the publisher's linking coefficient (old base over new) {SETTINGS}, as in "
            f'index_links = {{ "{self.month}" = {self.old / self.new:.2f} }}; 1 keeps a true jump.'
        )
