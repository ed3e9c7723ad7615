import numpy as np
import pandas as pd

from decennale.studies.compare.movement import COLUMNS, STEPS, in_cents


def exact_table(seed, moving):
    rng = np.random.default_rng(seed)
    table = pd.DataFrame(0.0, range(2000, 2025), list(COLUMNS))
    table[["opening", *moving]] = rng.normal(0, 1e6, (25, 1 + len(moving)))
    table.loc[:2004, moving] = 0.0
    return table.assign(closing=table.sum(axis=1))


def test_cents_add_up_both_ways_and_stay_by_the_exact_figures():
    for seed in range(20):
        exact = exact_table(seed, list(STEPS))
        cents = np.rint(100 * in_cents(exact)[list(COLUMNS)].to_numpy())
        assert (cents[:, :-1].sum(axis=1) == cents[:, -1]).all()
        assert (cents[:-1].sum(axis=0) == cents[-1]).all()
        gaps = np.abs(cents - 100 * np.vstack([exact, exact.sum()]))
        assert gaps[:-1, [0, -1]].max() < 1
        assert gaps[-1, [0, -1]].max() <= 0.5
        assert gaps[:-1].max() < 5


def test_rounding_never_moves_a_step_that_did_not_move():
    for seed in range(20):
        table = in_cents(exact_table(seed, ["index"]))
        assert not table[list(STEPS)].drop(columns="index").any(axis=None)
