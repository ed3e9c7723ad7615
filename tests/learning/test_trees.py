import json

import numpy as np
import pandas as pd
import pytest
from report_readers import meets

from decennale.learning.trees import Tree, grow_tree
from decennale.plain import from_plain, to_plain


def counts(size=6000):
    rng = np.random.default_rng(1)
    features = pd.DataFrame(
        {
            "region": rng.choice(list("abcde"), size, p=[0.2, 0.15, 0.25, 0.15, 0.25]),
            "size": rng.integers(0, 10, size).astype(float),
            "noise": rng.random(size),
        }
    )
    rate = np.where(features["region"].isin(["b", "d"]), 4, np.where(features["size"] > 6, 2, 0.5))
    exposure = rng.uniform(0.2, 2, size)
    return features, rng.poisson(rate * exposure) / exposure, exposure


def test_the_true_partition_is_found_with_categories_as_sets():
    tree = grow_tree(*counts(), min_leaf=300)
    assert tree.rules() == [
        "region ∈ {a, c, e} ; size ≤ 6.5",
        "region ∈ {a, c, e} ; size > 6.5",
        "region ∈ {b, d}",
    ]
    assert tree.values == pytest.approx([0.5, 2, 4], rel=0.06)


def test_noise_is_pruned_and_leaves_keep_their_size():
    features, rates, exposure = counts()
    assert len(grow_tree(features[["noise"]], rates, exposure, min_leaf=50)) == 1
    assert grow_tree(features, rates, exposure, min_leaf=2000).sizes.min() >= 2000


def test_unseen_levels_and_missing_values_find_a_leaf_after_a_round_trip():
    tree = grow_tree(*counts(), min_leaf=300)
    tree = from_plain(Tree, json.loads(json.dumps(to_plain(tree))))
    new = pd.DataFrame({"region": ["new", "a", "d"], "size": [9, np.nan, 0]})
    assert tree.apply(new).tolist() == [1, 0, 2]


def test_each_row_meets_the_rule_of_its_leaf_and_no_other():
    """Regions are cut twice, years between two whole numbers, and some sizes are missing."""
    rng = np.random.default_rng(3)
    features = pd.DataFrame(
        {
            "region": rng.choice(list("abcd"), 9000),
            "built": rng.integers(2012, 2020, 9000).astype(float),
            "size": np.where(rng.random(9000) < 0.1, np.nan, rng.random(9000)),
        }
    )
    rate = features["region"].map({"a": 1, "b": 3, "c": 9, "d": 27})
    rate *= (1 + (features["built"] > 2015)) * (1 + (features["size"] > 0.5))
    tree = grow_tree(features, rng.poisson(rate).astype(float), np.ones(9000), min_leaf=200)
    features.loc[:50, "region"] = "unseen"
    rules = tree.rules(features)
    assert any("2015.5" in rule for rule in rules) and any("∅" in rule for rule in rules)
    for leaf, rule in enumerate(rules):
        assert (meets(rule, features) == (tree.apply(features) == leaf)).all(), rule
