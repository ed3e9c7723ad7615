"""CART trees as plain data: grown by scikit-learn, sized by cross-validation."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd

from decennale.laws.arrays import Bools, Floats, Ints

Criterion = Literal["poisson", "squared_error"]

_FOLDS = 3
_BINS = 64
_FEWEST_DIGITS, _MOST_DIGITS = 6, 17  # of a cut in a rule; a float has no more

# Trees see the construction cost in constant euros. Their rules name it so, lest a reader apply
# them to the cost in the extract; the table of contracts has a column of that name.
INDEXED_COST = "indexed_construction_cost"


@dataclass(frozen=True)
class Split:
    """A number goes left up to ``threshold``; a category goes with its set of levels.

    A missing number, or a level in neither set, follows ``others_left``.
    """

    factor: str
    threshold: float | None
    left_levels: tuple[str, ...]
    right_levels: tuple[str, ...]
    others_left: bool
    left: int
    right: int

    def goes_left(self, values: pd.Series) -> Bools:
        if self.threshold is not None:
            numbers = values.to_numpy(float)
            return np.where(np.isnan(numbers), self.others_left, numbers <= self.threshold)
        if self.others_left:
            return ~_is_among(values, self.right_levels)
        return _is_among(values, self.left_levels)


def _is_among(values: pd.Series, levels: tuple[str, ...]) -> Bools:
    if not isinstance(values.dtype, pd.CategoricalDtype):
        return np.asarray(values.isin(levels))
    # The code of a missing value is -1.
    return np.asarray(np.append(values.array.categories.isin(levels), False)[values.array.codes])


@dataclass(frozen=True)
class Tree:
    """Node 0 is the root. ``leaves`` lists the other nodes, by increasing mean response."""

    splits: dict[int, Split]
    leaves: tuple[int, ...]
    values: Floats
    sizes: Ints

    def __len__(self) -> int:
        return len(self.leaves)

    def apply(self, features: pd.DataFrame) -> Ints:
        """The leaf of each row, counted from 0."""
        node = _descend(self.splits, features)
        rank = np.zeros(max(self.leaves) + 1, dtype=np.int64)
        rank[list(self.leaves)] = np.arange(len(self))
        return rank[node]

    def predict(self, features: pd.DataFrame) -> Floats:
        return self.values[self.apply(features)]

    def rules(self, features: pd.DataFrame | None = None) -> list[str]:
        """The conditions that lead to each leaf, joined by semicolons; ``*`` if there is none.

        Given ``features``, each of their rows meets the rule of its leaf and no other, even with
        a missing number (``∅``) or a level that the tree never saw.
        """
        paths: dict[int, _Path] = {0: []}
        for node, split in sorted(self.splits.items()):
            paths[split.left] = [*paths[node], (split, True)]
            paths[split.right] = [*paths[node], (split, False)]
        return [_rule(paths[leaf], {} if features is None else features) for leaf in self.leaves]


_Path = list[tuple[Split, bool]]  # each split on the way to a node, and whether it goes left


def _rule(path: _Path, features: pd.DataFrame | dict[str, pd.Series]) -> str:
    conditions = []
    for factor in dict.fromkeys(split.factor for split, _ in path):
        steps = [(split, left) for split, left in path if split.factor == factor]
        seen = features[factor] if factor in features else pd.Series([], dtype=float)
        worded = _among_levels if steps[0][0].threshold is None else _between_cuts
        name = INDEXED_COST if factor == "construction_cost" else factor
        conditions += [f"{name} {condition}" for condition in worded(steps, seen)]
    return " ; ".join(conditions) or "*"


def _passes(steps: _Path, values: pd.Series) -> Bools:
    return np.asarray(np.all([split.goes_left(values) == left for split, left in steps], axis=0))


def _among_levels(steps: _Path, seen: pd.Series) -> list[str]:
    """A split sorts every level, even those that an earlier one sent elsewhere: all must agree."""
    first, _ = steps[0]
    levels = pd.Series(sorted({*first.left_levels, *first.right_levels, *map(str, seen.unique())}))
    return [f"∈ {{{', '.join(level or '∅' for level in levels[_passes(steps, levels)])}}}"]


def _between_cuts(steps: _Path, seen: pd.Series) -> list[str]:
    """The last cut on each side is the tightest. One at minus infinity parts the missing values."""
    numbers = seen.to_numpy(float)
    or_missing = bool(np.isnan(numbers).any() and _passes(steps, pd.Series([np.nan]))[0])
    conditions = []
    for left, cut in {left: split.threshold or 0.0 for split, left in steps}.items():
        if cut == -np.inf:
            conditions.append("= ∅" if left else "≠ ∅")
        else:
            conditions.append(
                f"{'≤' if left else '>'} {_rounded(cut, numbers)}{' ∪ ∅' * or_missing}"
            )
    return conditions


def _rounded(cut: float, numbers: Floats) -> str:
    """With enough digits to part the numbers as the cut does."""
    tries = (float(f"{cut:.{digits}g}") for digits in range(_FEWEST_DIGITS, _MOST_DIGITS + 1))
    shown = next(tried for tried in tries if np.array_equal(numbers <= tried, numbers <= cut))
    return np.format_float_positional(shown, trim="-")


def _descend(splits: dict[int, Split], features: pd.DataFrame) -> Ints:
    node = np.zeros(len(features), dtype=np.int64)
    for number, split in sorted(splits.items()):
        left: Bools | bool = split.others_left
        if split.factor in features:
            left = split.goes_left(features[split.factor])
        np.copyto(node, np.where(left, split.left, split.right), where=node == number)
    return node


def is_numeric(values: pd.Series) -> bool:
    return bool(pd.api.types.is_numeric_dtype(values))


@dataclass(frozen=True)
class _Column:
    """A feature as small integers: a number's quantile bin (-1 if missing), or a level."""

    name: str
    codes: Ints
    cuts: Floats | None = None
    levels: tuple[str, ...] = ()

    def order(self, rows: Ints, response: Floats, weights: Floats) -> Floats:
        """Each level's rank by mean response, shrunk so that rare levels stay in the middle."""
        codes, size = self.codes[rows], len(self.levels)
        volume = np.bincount(codes, weights[rows], size)
        total = np.bincount(codes, (weights * response)[rows], size)
        prior = 20 * weights[rows].mean()
        means = (total + prior * total.sum() / volume.sum()) / (volume + prior)
        return np.argsort(np.argsort(means, kind="stable")).astype(float)


def _encode(name: str, values: pd.Series) -> _Column:
    if not is_numeric(values):
        codes, levels = pd.factorize(values.astype(str), sort=True)
        return _Column(name, codes, levels=tuple(levels))
    numbers = values.to_numpy(float)
    known = np.sort(numbers[~np.isnan(numbers)])
    if not len(known):
        return _Column(name, np.full(len(numbers), -1), cuts=np.empty(0))
    below = np.unique(known[np.arange(_BINS) * len(known) // _BINS])
    below = below[below < known[-1]]
    cuts = (below + known[np.searchsorted(known, below, side="right")]) / 2
    return _Column(name, np.where(np.isnan(numbers), -1, np.searchsorted(cuts, numbers)), cuts)


@dataclass(frozen=True)
class _Grower:
    columns: list[_Column]
    response: Floats
    weights: Floats
    criterion: Criterion
    min_share: float
    max_leaves: int

    def grow(self, rows: Ints) -> tuple[Any, Floats]:
        """A best-first tree, whose first 2k - 1 nodes are its best subtree of k leaves."""
        from sklearn.tree import DecisionTreeRegressor  # slow to import, and only a fit needs it

        matrix = np.column_stack(
            [
                c.order(rows, self.response, self.weights)[c.codes] if c.levels else c.codes
                for c in self.columns
            ]
        ).astype(float)
        learner = DecisionTreeRegressor(
            criterion=self.criterion,
            min_samples_leaf=max(1, int(self.min_share * len(rows))),
            max_leaf_nodes=self.max_leaves,
            min_impurity_decrease=1e-10,
            random_state=0,
        )
        return learner.fit(matrix[rows], self.response[rows], self.weights[rows]), matrix

    def held_out_loss(self, held_out: Bools) -> Floats:
        """The change in loss on the held-out rows after 0, 1, 2... splits."""
        gains = np.zeros(self.max_leaves)
        if not (held_out.any() and self.response[~held_out].any()):
            return gains
        learner, matrix = self.grow(np.flatnonzero(~held_out))
        tree, passes = learner.tree_, learner.decision_path(matrix[held_out]).T
        volume = passes @ self.weights[held_out]
        total = passes @ (self.weights * self.response)[held_out]
        value = tree.value[:, 0, 0]
        if self.criterion == "poisson":
            loss = volume * value - total * np.log(np.maximum(value, 1e-3 * value[0]))
        else:
            loss = volume * value**2 - 2 * total * value
        parents = np.flatnonzero(tree.children_left > 0)
        left, right = tree.children_left[parents], tree.children_right[parents]
        gains[right // 2] = loss[left] + loss[right] - loss[parents]
        return np.cumsum(gains)

    def splits(self, count: int) -> dict[int, Split]:
        learner, matrix = self.grow(np.arange(len(self.response)))
        tree, found = learner.tree_, {}
        for node in np.flatnonzero((tree.children_right > 0) & (tree.children_right <= 2 * count)):
            column, cut = self.columns[tree.feature[node]], tree.threshold[node]
            left, right = int(tree.children_left[node]), int(tree.children_right[node])
            if column.cuts is None:
                goes_left = matrix[:, tree.feature[node]] <= cut
                sets = [
                    tuple(column.levels[code] for code in np.unique(column.codes[side]))
                    for side in (goes_left, ~goes_left)
                ]
                larger = bool(tree.n_node_samples[left] >= tree.n_node_samples[right])
                found[int(node)] = Split(column.name, None, sets[0], sets[1], larger, left, right)
            else:
                threshold = float(column.cuts[int(cut)]) if cut >= 0 else -np.inf
                found[int(node)] = Split(column.name, threshold, (), (), True, left, right)
        return found


def grow_tree(
    features: pd.DataFrame,
    response: Floats,
    weights: Floats,
    *,
    min_leaf: float,
    criterion: Criterion = "poisson",
    max_leaves: int = 12,
    clusters: Ints | None = None,
    max_rows: int = 40_000,
) -> Tree:
    """The tree of a non-negative response; for a rate, the weights are the exposures.

    Rows of one cluster are held out together. The splits are sought on at most ``max_rows``
    evenly spaced rows, and the leaves' means come from all of them.
    """
    size, splits = len(response), {}
    rows = np.flatnonzero(weights > 0)
    rows = rows[np.unique(np.linspace(0, len(rows) - 1, min(max_rows, len(rows))).astype(int))]
    if size >= 2 * min_leaf and features.shape[1] and len(np.unique(response[rows])) > 1:
        grower = _Grower(
            [_encode(str(name), values.iloc[rows]) for name, values in features.items()],
            response[rows] / np.average(response[rows], weights=weights[rows]),
            weights[rows] / weights[rows].mean(),
            criterion,
            min_leaf / size,
            max_leaves,
        )
        cluster = rows if clusters is None else clusters[rows]
        fold = np.random.default_rng(0).integers(_FOLDS, size=cluster.max() + 1)[cluster]
        loss = sum(grower.held_out_loss(fold == number) for number in range(_FOLDS))
        if count := int(np.argmin(loss)):
            splits = grower.splits(count)
    node = _descend(splits, features)
    leaves = np.array([n for n in range(2 * len(splits) + 1) if n not in splits])
    volume = np.bincount(node, weights, leaves[-1] + 1)[leaves]
    total = np.bincount(node, weights * response, leaves[-1] + 1)[leaves]
    values = np.divide(total, volume, out=np.zeros(len(leaves)), where=volume > 0)
    order = np.argsort(values, kind="stable")
    sizes = np.bincount(node, minlength=leaves[-1] + 1)[leaves]
    return Tree(splits, tuple(leaves[order].tolist()), values[order], sizes[order])
