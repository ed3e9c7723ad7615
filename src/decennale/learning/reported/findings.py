"""What the development model noticed about the way the files are kept."""

import datetime as dt

import numpy as np

from decennale.learning.reported.development import DevelopmentModel
from decennale.learning.reported.ledger import Ledger
from decennale.learning.reported.terms import Stage, read_states, stages
from decennale.months import DAYS_A_YEAR
from decennale.notices import Notice, notice
from decennale.sql.snapshot import Snapshot

_NOTABLE_SHARE = 0.05
_LONG_IDLE_YEARS = 3
_FOLLOWED_LONG = 2  # a record this many times the oldest band's age has seen that band run off


def _prudence_notices(model: DevelopmentModel) -> list[Notice]:
    names = [notice("case_reserves"), notice("recourse_reserves")]  # by flow
    changes = [
        notice("prudence_changed", balances=names[x.flow], date=x.date, change=x.factor - 1)
        for x in model.prudence
    ]
    return changes + [
        notice("face_value_weighted", balances=name, worth=worth)
        for name, worth in zip(names, model.habits.face_worth, strict=True)
        if worth != 1
    ]


def development_notices(model: DevelopmentModel, ledger: Ledger, book: Snapshot) -> list[Notice]:
    notices = _prudence_notices(model)
    now = ledger.spells.take(ledger.last)
    stage, (case, recourse) = stages(now), np.nan_to_num(now.balances)
    at_face = [band.stage for band in model.bands if band.rule is None]
    if Stage.RESERVED in at_face and case.any():
        notices.append(notice("balances_at_face_value"))
    elif case.any() and ledger.reserved < ledger.observed - DAYS_A_YEAR:
        notices.append(
            notice("balances_kept_late", date=book.as_of - dt.timedelta(ledger.reserved))
        )
    if not ledger.keeps_recourse_reserves and (book.claims["recourse_reserve"] > 0).any():
        notices.append(notice("recourse_reserves_unread"))
    if case.any() and (unknown := int((stage == Stage.UNRESERVED).sum())):
        notices.append(notice("some_reserves_unknown", count=unknown))

    states = read_states(ledger, model.habits, ledger.last, ledger.watched)
    balances = case + recourse
    if (balances * (1 - states.alive)).sum() > _NOTABLE_SHARE * balances.sum():
        idle = (balances > 0) & (states.idle > _LONG_IDLE_YEARS * DAYS_A_YEAR)
        figures = {"count": int(idle.sum()), "alive": np.average(states.alive, weights=balances)}
        notices.append(notice("idle_files", years=_LONG_IDLE_YEARS, **figures))

    oldest = max(band.start for band in model.bands if band.stage == Stage.RESERVED)
    short = Stage.RESERVED not in at_face and ledger.reserved < _FOLLOWED_LONG * oldest
    if short and case[ledger.watched >= oldest].sum() > _NOTABLE_SHARE * case.sum():
        notices.append(notice("development_unseen", years=oldest / DAYS_A_YEAR))
    return notices
