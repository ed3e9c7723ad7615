"""The fitted model as tables that a reader can follow: trees, parameters and choices."""

from dataclasses import asdict

import numpy as np
import pandas as pd

from decennale.laws.arrays import Floats
from decennale.learning.cost.model import CostModel
from decennale.learning.frequency.hawkes import HawkesModel
from decennale.learning.frequency.model import FrequencyModel
from decennale.learning.frequency.yearly import YearlyModel
from decennale.learning.reported.trees.model import OpenClaimModel
from decennale.learning.trees import Tree

Tables = dict[str, pd.DataFrame]


def _leaves(tree: Tree, size: str, value: str, factors: pd.DataFrame | None = None) -> pd.DataFrame:
    """``size`` names the rows that taught each leaf. ``factors`` adds all the contracts in it."""
    table = pd.DataFrame({"rule": tree.rules(factors), size: tree.sizes, value: tree.values})
    if factors is not None:
        table.insert(1, "contracts", np.bincount(tree.apply(factors), minlength=len(tree)))
    return table


def _numbered(table: pd.DataFrame, name: str) -> pd.DataFrame:
    return table.set_axis(pd.RangeIndex(1, len(table) + 1, name=name)).reset_index()


def _age_profile(edges: Floats, seen_age: float, **levels: Floats) -> pd.DataFrame:
    unseen = (edges[:-1] + edges[1:]) / 2 > seen_age
    steps = {"from_age": edges[:-1], "to_age": edges[1:]}
    return pd.DataFrame(steps | levels | {"extrapolated": unseen})


def _hawkes_tables(model: HawkesModel, groups: pd.DataFrame) -> Tables:
    fitted, profile = model.parameters, model.projected_profile
    groups, levels = groups.assign(mu=fitted.mu), {"baseline": profile.baseline}
    if fitted.alpha.any():
        offspring = fitted.alpha / fitted.beta
        groups = groups.assign(alpha=fitted.alpha, beta=fitted.beta, offspring=offspring)
        levels["excitation"] = profile.excitation
    if model.mixing:
        groups = groups.assign(quality_variance=fitted.quality_variance)
    names = ["+1 σ" if term.level is None else term.level or "∅" for term in model.terms]
    years = [str(year) for year in model.vintages.years]
    effects = {
        "factor": [term.factor for term in model.terms] + ["doc_year"] * len(years),
        "level": names + years,
        "multiplier": np.exp(np.append(fitted.effects, fitted.vintages)),
    }
    return {
        "frequency_groups": groups,
        "frequency_effects": pd.DataFrame(effects),
        "age_profile": _age_profile(model.edges, model.seen_age, **levels),
    }


def _yearly_tables(model: YearlyModel) -> Tables:
    names, rules = ["intercept", "claims_last_year", "claims_to_date"], []
    for band in model.bands:
        for part, regression in (("any_claim", band.occurrence), ("count", band.count)):
            if regression:
                leaves = regression.tree.rules() if regression.tree else ["*"]
                fits = zip(leaves, regression.coefficients, strict=True)
                rules += [(band.first_year, part, rule, *fitted) for rule, fitted in fits]
    edges, cumulative = model.curve.edges, model.curve.cumulative
    baseline = np.diff(cumulative) / np.diff(edges)
    return {
        "yearly_rules": pd.DataFrame(rules, columns=["first_year", "tree", "rule", *names]),
        "age_profile": _age_profile(edges, model.seen_age, baseline=baseline),
    }


def frequency_tables(model: FrequencyModel, factors: pd.DataFrame) -> Tables:
    """The groups, on the contracts that have these rating ``factors``, and the parameters."""
    leaves = _leaves(model.groups, "training_rows", "claims_per_contract", factors)
    groups = _numbered(leaves, "group")
    if isinstance(model, HawkesModel):
        return _hawkes_tables(model, groups)
    yearly = _yearly_tables(model) if isinstance(model, YearlyModel) else {}
    return {"frequency_groups": groups} | yearly


def cost_tables(cost: CostModel, factors: pd.DataFrame) -> Tables:
    """The classes, on the contracts that have these rating ``factors``, and the laws."""
    selection = pd.DataFrame(map(asdict, cost.candidates)).astype({"recomputed": float})
    kept = {row.subject: row.family for row in cost.candidates if row.chosen}
    classes = _leaves(cost.tree, "claims", "capped_mean", factors).assign(
        **{
            name: [getattr(one, name) for one in cost.classes]
            for name in ("share", "nil_share", "tail_share")
        },
        family=[kept[f"body_{number + 1}"] for number in range(len(cost.classes))],
    )
    balance = pd.DataFrame(map(asdict, cost.balance)).rename(columns={"observed": "actual"})
    actual = balance["actual"].where(balance["actual"] > 0)
    corrections = pd.DataFrame([asdict(one.corrections) for one in cost.classes])
    return {
        "severity_classes": _numbered(classes, "severity_class"),
        "recourse_rules": _leaves(cost.recourse.chance, "claims", "chance"),
        "selection": selection,
        "balance": balance.assign(
            gap_before=balance["fitted"] / actual - 1, gap_after=balance["corrected"] / actual - 1
        ),
        "corrections": _numbered(corrections, "severity_class"),
    }


def open_claim_rules(model: OpenClaimModel) -> pd.DataFrame:
    """The values are those that the projection uses."""
    rows = []
    for band in model.bands:
        trees = {
            "nil": (band.nil, list(band.nil.values)),
            "liquidation": (band.liquidation, [leaf.mean for leaf in band.liquidations]),
            "recovery": (band.recovery, [leaf.chance * leaf.mean for leaf in band.recoveries]),
            "life": (band.life, list(band.life.values)),
        }
        for name, (tree, values) in trees.items():
            leaves = zip(tree.rules(), tree.sizes, values, strict=True)
            rows += [(band.start, name, *leaf) for leaf in leaves]
    return pd.DataFrame(rows, columns=["from_day", "tree", "rule", "training_rows", "value"])
