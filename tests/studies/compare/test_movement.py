import numpy as np
import pandas as pd

from decennale.studies.compare.movement import COLUMNS, STEPS, in_cents
from decennale.studies.compare.steps import _steps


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


def test_a_selection_runs_off_and_is_carried_to_the_last_step():
    """The model held 1,000 and the selection 1,200, of which a quarter was to be paid.

    The 750 that the model expected to be left has become 800, then 830 with the index and 820
    with the new fit. The closing selection is 900: its effect has fallen from 150 to 80.
    """
    stages = {"opening": 1200, "start": 1200, "run_off": -300, "carried": 150, "new": 0}
    stages |= {"rolled": 800, "indexed": 830, "refitted": 820, "end": 900, "stored": 900}
    found = _steps(pd.DataFrame([stages])).iloc[0]
    assert found.tolist() == [1200, -300, 50, 0, 30, -10, -70, 900]
