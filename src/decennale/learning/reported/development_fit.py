"""Learning the development model from every claim, backward in age.

What a claim did after an earlier day is the money seen since, plus what it is worth today. Today
it is older, so the bands are fitted from the oldest down, each on the values of those above. No
claim waits to be closed before it teaches, and no censoring weight is needed.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from decennale.laws.arrays import Floats, Ints
from decennale.learning.reported.development import (
    Band,
    DevelopmentModel,
    Rule,
    clock,
)
from decennale.learning.reported.emergence import with_emergence
from decennale.learning.reported.habits import fit_habits
from decennale.learning.reported.ledger import PAID, RECOVERED, Ledger
from decennale.learning.reported.looks import stage_looks
from decennale.learning.reported.prudence import (
    PrudenceChange,
    at_todays_prudence,
    face_worth,
    fit_prudence,
)
from decennale.learning.reported.rule_fit import fit_rule
from decennale.learning.reported.spread import Spread
from decennale.learning.reported.spread_fit import Today, fit_spread
from decennale.learning.reported.terms import (
    Habits,
    Stage,
    at_opening,
    face_value,
    read_states,
    stages,
)
from decennale.memory import trim_heap
from decennale.money import HALF_CENT
from decennale.months import DAYS_A_YEAR

FACE_VALUE = -1
FACE_VALUE_ERROR = 0.2  # no data bears on a balance that is not tested: a judgement
_SWEEPS = 2  # dormant claims can wake, so the second sweep sees the first one's live claims
_OLDEST_PASSES = 3  # with no balance to stop at, the oldest band is completed by its own last fit
_UNSEEN_LIFE = 365.0  # days left to a file older than any seen to end


@dataclass(frozen=True)
class _Errors:
    """One band's relative error, for each flow.

    ``own[flow, look]`` is each look's residual over the band's total. ``borrowed[flow, source]``
    is the share of that total which is today's value by another band; face value comes last.
    """

    claim: Ints
    own: Floats
    borrowed: Floats


class _Fit:
    """The bands being fitted, and the values that they give to today's claims."""

    def __init__(self, ledger: Ledger, habits: Habits, imposed: Floats) -> None:
        self.ledger, self.habits, self.imposed = ledger, habits, imposed
        self.stage = stages(ledger.spells.take(ledger.last))
        self.days = clock(ledger, self.stage, ledger.last, ledger.watched)
        values = face_value(read_states(ledger, habits, ledger.last, ledger.watched), habits)
        values, size = np.where(np.isnan(imposed), values, imposed), len(self.stage)
        self.today = Today(
            values,
            source=np.full(size, FACE_VALUE),
            paying=1.0 * (values[PAID] > 0),
            variance=np.zeros(size),
            remaining_days=_UNSEEN_LIFE * (self.stage != Stage.DORMANT),
        )
        self.at_face = values.copy()
        self.looks = [
            band for stage in Stage for band in stage_looks(ledger, habits, stage, values.sum(0))
        ]
        self.rules: dict[int, Rule] = {}
        self.spreads: dict[int, Spread] = {}
        self.errors: dict[int, _Errors] = {}

    def _value(self, claims: Ints, number: int) -> None:
        """Give these claims their value by a band's rule."""
        ledger, today, stage = self.ledger, self.today, self.looks[number].stage
        states = read_states(ledger, self.habits, ledger.last[claims], ledger.watched[claims])
        values, imposed = (
            self.rules[number].values(stage, states, self.habits),
            self.imposed[:, claims],
        )
        today.values[:, claims] = values = np.where(np.isnan(imposed), values, imposed)
        today.source[claims] = number
        if spread := self.spreads.get(number):
            today.paying[claims] = spread.paying * (values[PAID] > 0)
            today.variance[claims] = spread.variance(values[PAID])
            today.remaining_days[claims] = spread.remaining_days[spread.size_group(values)]

    def _fit_band(self, number: int, claims: Ints, *, final: bool) -> None:
        looks, today = self.looks[number], self.today
        outcome = looks.money + today.values[:, looks.claim]
        younger = self.rules.get(number - 1) if looks.start else None  # from the last sweep
        rule = fit_rule(looks, outcome, self.habits, younger or Rule({}, {}, np.inf))
        self.rules[number] = rule
        if final:
            fitted = rule.values(looks.stage, looks.states, self.habits)
            self.spreads[number] = fit_spread(self.ledger, looks, fitted, today)
            shares = looks.weights / np.maximum(fitted @ looks.weights, HALF_CENT)[:, None]
            sources = today.source[looks.claim] % (len(self.looks) + 1)
            borrowed = [
                np.bincount(sources, amounts, len(self.looks) + 1)
                for amounts in shares * today.values[:, looks.claim]
            ]
            self.errors[number] = _Errors(
                looks.claim, shares * (outcome - fitted), np.array(borrowed)
            )
        self._value(claims, number)

    def sweep(self, *, final: bool) -> None:
        for stage in Stage:
            older = None
            for number in reversed([n for n, band in enumerate(self.looks) if band.stage == stage]):
                end = np.inf if older is None else self.looks[older].start
                inside = (self.days >= self.looks[number].start) & (self.days < end)
                claims = np.flatnonzero((self.stage == stage) & inside)
                # Claims still in the band complete it as the next one values them.
                if older is not None:
                    self._value(claims, older)
                else:
                    self.today.values[:, claims] = self.at_face[:, claims]
                    self.today.source[claims] = FACE_VALUE
                    for _ in range(
                        _OLDEST_PASSES * (stage == Stage.UNRESERVED and len(claims) > 0)
                    ):
                        self._fit_band(number, claims, final=False)
                    self.today.source[claims] = FACE_VALUE
                self._fit_band(number, claims, final=final)
                older = number

    def covariance(self, groups: Ints, group_at_face: dict[int, int], count: int) -> Floats:
        """Of the risk groups' errors: e = own + borrowed x e, with claims as clusters."""
        trim_heap()
        sources, claims = len(self.looks) + 1, len(self.stage)
        own, solved = [], []
        claim_group = groups[self.today.source]
        for stage, group in group_at_face.items():
            claim_group[self.stage == stage] = group
        for flow in (PAID, RECOVERED):
            errors = [self.errors[number] for number in range(sources - 1)]
            band = np.repeat(np.arange(sources - 1), [len(e.claim) for e in errors])
            # The face value's error stands as one more claim, apart for each flow.
            cells = (
                np.append(band, sources - 1),
                np.concatenate([*(e.claim for e in errors), [claims + flow]]),
            )
            residuals = np.concatenate([*(e.own[flow] for e in errors), [FACE_VALUE_ERROR]])
            own.append(sparse.csr_array((residuals, cells), shape=(sources, claims + 2)))
            borrowed = np.array([*(e.borrowed[flow] for e in errors), np.zeros(sources)])
            borrowed /= np.maximum(borrowed.sum(axis=1, keepdims=True) / 0.99, 1)
            mix = np.zeros((count, sources))
            np.add.at(mix, (claim_group, self.today.source), self.today.values[flow])
            mix /= np.maximum(mix.sum(axis=1, keepdims=True), HALF_CENT)
            solved.append(mix @ np.linalg.inv(np.eye(sources) - borrowed))
        influence = np.vstack([mix @ residuals for mix, residuals in zip(solved, own, strict=True)])
        return np.asarray(influence @ influence.T)


def risk_group(stage: Stage, start: int) -> int:
    """Each stage is a group; reserved claims under a year old are one more."""
    return len(Stage) if stage == Stage.RESERVED and start < DAYS_A_YEAR - 1 else int(stage)


def _with_prudence_error(covariance: Floats, changes: tuple[PrudenceChange, ...]) -> Floats:
    """The last change of each balance bears on all of today's live claims."""
    for flow, error in {change.flow: change.error for change in changes}.items():
        loading = np.zeros((2, len(covariance) // 2))
        loading[flow, [Stage.RECOVERING, Stage.RESERVED, len(Stage)]] = error
        covariance = covariance + np.outer(loading, loading)
    return covariance


def fit_development(ledger: Ledger, imposed: Floats) -> DevelopmentModel | None:
    """Learn what claims go on to pay and recover.

    Args:
        ledger: The book's spells, with recourse at today's level.
        imposed: ``[flow, claim]``, the amounts to come that overrides set; else NaN.

    Returns:
        The model, or None where too few claims were seen open.
    """
    habits = fit_habits(ledger)
    uninformed = at_opening(ledger.spells, habits.flat_opening)
    prudence = fit_prudence(ledger, uninformed)
    ledger = at_todays_prudence(ledger, prudence)
    habits = replace(habits, face_worth=face_worth(ledger, uninformed, prudence))
    fit = _Fit(ledger, habits, imposed)
    if not any(looks.stage == Stage.UNRESERVED for looks in fit.looks):
        return None
    for sweep in range(_SWEEPS):
        fit.sweep(final=sweep == _SWEEPS - 1)

    bands = [
        Band(
            int(x.stage),
            x.start,
            x.claims,
            fit.rules[n],
            fit.spreads[n],
            risk_group(x.stage, x.start),
        )
        for n, x in enumerate(fit.looks)
    ]
    groups = np.array([band.risk_group for band in bands])
    at_face = {int(s): int(s) for s in Stage if all(band.stage != s for band in bands)}
    covariance = fit.covariance(groups, at_face, len(Stage) + 1)
    # A stage with no history borrows the spread and timing of open files at large.
    bands += [
        replace(band, stage=stage, claims=0, rule=None, risk_group=stage)
        for stage in at_face
        for band in bands
        if band.stage == Stage.UNRESERVED
    ]
    model = DevelopmentModel(
        habits,
        prudence,
        tuple(sorted(bands, key=lambda band: (band.stage, band.start))),
        _with_prudence_error(covariance, prudence),
        emergence=np.ones(len(Stage) + 1),
        new_claim_emergence=1.0,
    )
    return with_emergence(model, ledger, fit.today)
