"""The regressions of one band: its payments, then its recourse."""

from dataclasses import replace

import numpy as np
import scipy

from decennale.laws.arrays import Floats, Ints
from decennale.learning.reported.development import (
    Rule,
    Weights,
    weighted,
)
from decennale.learning.reported.ledger import PAID, RECOVERED
from decennale.learning.reported.looks import Looks
from decennale.learning.reported.terms import (
    Habits,
    Stage,
    Terms,
    payment_terms,
    recourse_terms,
)
from decennale.money import HALF_CENT

_REWEIGHTINGS = 3
_CLAIMS_A_TERM = 10
_TESTING_CLAIMS = 3  # a size of reserve is tested once this many claims have reached it


def regress(
    terms: Terms, outcome: Floats, weights: Floats, claim: Ints, younger: Weights
) -> Weights:
    """The weights of a band's terms.

    A term that too few claims have keeps its weight in the ``younger`` band: a weight of zero
    would leave nothing on the one claim that has it today.
    """
    support = {
        n: len(np.flatnonzero(np.diff(claim[t > HALF_CENT], prepend=-1))) for n, t in terms.items()
    }
    least = max(min(_CLAIMS_A_TERM, max(support.values())), 1)
    kept = {name: weight for name, weight in younger.items() if support[name] < least}
    is_fitted = sum(weighted(terms, kept).values(), 0 * outcome) <= HALF_CENT
    used = {n: t for n, t in terms.items() if support[n] >= least and t[is_fitted].any()}
    return _quasi_poisson(used, outcome, weights * is_fitted) | kept


def _quasi_poisson(used: Terms, outcome: Floats, weights: Floats) -> Weights:
    """Non-negative quasi-Poisson regression with the identity link.

    The variance is taken in proportion to the mean, as in chain-ladder, and the weights are last
    scaled so that the fitted total is the actual one.
    """
    total = weights @ outcome
    if total <= HALF_CENT * weights.sum() or not used:
        return {}
    design = np.array(list(used.values()))
    volumes = design @ weights
    design /= volumes[:, None]  # a coefficient is then the term's part of the total
    parts = np.full(len(design), total / len(design))
    for _ in range(_REWEIGHTINGS):
        fitted = parts @ design
        scaled = design * (weights / (fitted + 0.1 * total / weights.sum()))
        gram = scaled @ design.T
        root = np.linalg.cholesky(gram + 1e-9 * np.diag(np.diag(gram)))
        found = scipy.optimize.nnls(root.T, np.linalg.solve(root, scaled @ outcome))[0]
        if found.any():
            parts = found * total / found.sum()
    return {n: float(w) for n, w in zip(used, parts / volumes, strict=True) if w > 0}


def fit_rule(looks: Looks, outcome: Floats, habits: Habits, younger: Rule) -> Rule:
    stage, states, largest = looks.stage, looks.states, np.inf
    if stage == Stage.RESERVED:
        peaks = np.zeros(looks.claim.max() + 1)
        np.maximum.at(peaks, looks.claim, states.case_reserve)
        largest = float(np.sort(peaks)[-_TESTING_CLAIMS])
    tested = np.minimum(states.case_reserve, largest)
    untested = states.case_reserve - tested
    # What a claim did is shared between the two parts of its reserve.
    to_explain = outcome[PAID] * (1 - untested / np.maximum(states.case_reserve, HALF_CENT))
    payment = regress(
        payment_terms(stage, states, tested),
        to_explain,
        looks.weights,
        looks.claim,
        younger.payment,
    )
    rule = Rule(payment, {}, largest)
    to_pay = rule.values(stage, states, habits)[PAID]
    terms = recourse_terms(stage, states, to_pay, habits)
    recourse = regress(terms, outcome[RECOVERED], looks.weights, looks.claim, younger.recourse)
    # Recourse is held to what is paid, and what that takes from the total is given back.
    unheld, scale = sum(weighted(terms, recourse).values(), 0 * to_pay), 1.0
    for _ in range(_REWEIGHTINGS * bool(recourse)):
        held = looks.weights @ np.minimum(scale * unheld, states.unrecovered + to_pay)
        scale *= float(looks.weights @ unheld) / max(float(held), HALF_CENT)
    return replace(rule, recourse={name: float(scale * w) for name, w in recourse.items()})
