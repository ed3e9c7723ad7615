"""The habits of a ledger that its amounts betray: running totals, changes, balances by guarantee.

Each would multiply or erase the reserve, so one that the settings do not declare stops the load.
So does a declared habit that the amounts contradict.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from decennale.assumptions.inputs import Ledger
from decennale.intake.book.columns import BALANCES, FLOWS, PART
from decennale.intake.book.contents import Rows, codes
from decennale.intake.book.ledger.timeline import Runs, Timeline, as_one
from decennale.intake.book.meanings import says
from decennale.intake.book.table import Series, Table
from decennale.intake.formats.names import quoted
from decennale.intake.formats.problems import Setting, advice
from decennale.intake.formats.raw import Numbers
from decennale.money import HALF_CENT

_ENOUGH_STEPS = 20
_ENOUGH_CLAIMS = 10
_RARE_FALLS = 0.1  # of its steps: a running total falls only when a payment is reversed
_MANY_FALLS = 0.25  # a payment is below the one before it more often than this
_NEARLY_ALL = 0.9
_MOST_GUARANTEES = 12
_GUARANTEE = r"gar|garanties?|guarantees?|cover\w*|couverture|poste|head|peril|section|risque"


def declared(setting: bool | Sequence[str] | None, names: Sequence[str]) -> list[str]:
    """Which of ``names`` a ``setting`` applies to: all if it is true, else those that it lists."""
    return list(names) if setting is True else list(setting or ())


def with_years(split: Rows | None, line: Timeline) -> Rows:
    """``split`` further divided by calendar year, for totals that start again each January."""
    years = np.unique(line.days.astype("M8[Y]").astype(np.int64), return_inverse=True)[1]
    return years if split is None else years + (years.max() + 1) * split


def balance_series(series: Sequence[Series], line: Timeline, split: Rows | None) -> list[Series]:
    """The streams of a balance. Natures such as opening and revision are one stream, not two.

    They are told from natures such as indemnity and fees by closed claims, on which every
    stream of its own ends at zero.
    """
    if len(series) > 1 and all(each.is_nature for each in series):
        cleared, claims = _cleared_apart(line.runs(series, split))
        if claims >= 3 and cleared < claims / 2:
            return [as_one(series)]
    return list(series)


def check_habits(
    table: Table, line: Timeline, split: Rows | None, totals: dict[str, Numbers], settings: Ledger
) -> None:
    """Block a ledger whose amounts disagree with its settings.

    Args:
        table: the transactions.
        line: their order.
        split: for each row, its value of ``balances_by``.
        totals: the amounts that the claims table states, by row of that table.
        settings: the declared habits. One that is set to false is not looked for.
    """
    moving = _check_reserve_movements(table, line, settings)
    if split is None and (header := _guarantee_column(table, line, moving)):
        remedy = Setting("ledger", "balances_by", header)
        table.block(
            f": each {quoted(header)} of a claim has balances or running totals of its own, and "
            f"each row would replace those of the others. Set {advice([remedy])} in "
            "assumptions.toml. If every row gives those of the whole claim, list the column in "
            "ignore_columns under [input].",
            remedy,
        )
        split = codes(table.raw, header)[0]
    _check_running_totals(table, line, split, totals, settings)


@dataclass(frozen=True)
class _Steps:
    """How an amount goes from one entry of a run to the next, once it has left zero."""

    count: int
    rises: int
    falls: int

    @classmethod
    def of(cls, runs: Runs) -> "_Steps":
        sign = -1 if runs.values.sum() < 0 else 1
        changes = sign * runs.changes()
        changes = changes[~runs.starts & (sign * runs.values - changes > HALF_CENT)]
        return cls(
            len(changes), int((changes > HALF_CENT).sum()), int((changes < -HALF_CENT).sum())
        )

    @property
    def accumulates(self) -> bool:
        """Equal instalments never fall either, but nor do they rise."""
        return (
            self.count >= _ENOUGH_STEPS
            and self.falls < _RARE_FALLS * self.count
            and self.falls < _MANY_FALLS * (self.rises + self.falls)
        )

    @property
    def fluctuates(self) -> bool:
        return self.count >= _ENOUGH_STEPS and self.falls > _MANY_FALLS * self.count


def _check_running_totals(
    table: Table, line: Timeline, split: Rows | None, totals: dict[str, Numbers], settings: Ledger
) -> None:
    flows = [name for name in FLOWS if name in table.series]
    if settings.cumulative is False or not flows:
        return
    stated = declared(settings.cumulative, flows)
    by = with_years(split, line) if settings.year_to_date else split
    runs = {name: line.runs(table.series[name], by) for name in flows}
    steps = {name: _Steps.of(runs[name]) for name in flows}
    verdicts = {name: _is_running(table, name, runs[name], totals.get(name)) for name in flows}
    first = flows[0]
    if verdicts[first] is not True and not settings.year_to_date and steps[first].falls:
        yearly = _Steps.of(line.runs(table.series[first], with_years(split, line)))
        if yearly.accumulates and yearly.falls < _RARE_FALLS * yearly.rises:
            remedy = Setting("ledger", "cumulative", True), Setting("ledger", "year_to_date", True)
            table.block(
                f", {first}: within a year it hardly ever falls from one row of a claim to the "
                "next, so it looks cumulative from each January, and would be counted many times "
                f"over. Set {advice(remedy)} in assumptions.toml, or cumulative = false if each "
                "row is a payment.",
                *remedy,
            )
            return
    if wrong := [name for name in stated if verdicts.get(name) is False]:
        rest = [name for name in stated if name not in wrong and verdicts.get(name)]
        correction = Setting("ledger", "cumulative", rest or False)
        table.block(
            f", {wrong[0]}: it falls on {steps[wrong[0]].falls:,} of its {steps[wrong[0]].count:,} "
            "steps from one row of a claim to the next, so it is no running total, though "
            f"cumulative says it is. Set {advice([correction])} in assumptions.toml; or "
            "balances_by, if totals run apart for each guarantee.",
            correction,
        )
    elif settings.cumulative is None and (found := [name for name in flows if verdicts[name]]):
        likely = [name for name in flows if verdicts[name] is not False]
        correction = Setting("ledger", "cumulative", True if likely == flows else likely)
        table.block(
            f", {found[0]}: it falls on {steps[found[0]].falls:,} of its "
            f"{steps[found[0]].count:,} steps from one row of a claim to the next, so it looks "
            f"cumulative: a running total, which would be counted many times over. Set "
            f"{advice([correction])} in assumptions.toml, or cumulative = false if each row is a "
            "movement.",
            correction,
        )
    elif settings.cumulative is None and "recovered" in flows and steps["recovered"].accumulates:
        table.remark("input_cumulative", column="recovered")


def _is_running(table: Table, name: str, runs: Runs, stated: Numbers | None) -> bool | None:
    """Whether a flow is a running total; None if nothing shows."""
    if stated is not None:
        lasts = np.bincount(runs.claims[runs.ends], runs.values[runs.ends], len(stated))
        sums = np.bincount(runs.claims, runs.values, len(stated))
        telling = np.abs(lasts - sums) > 2 * HALF_CENT
        for verdict, ours in ((True, lasts), (False, sums)):
            agree = np.abs(np.abs(ours) - np.abs(stated)) <= 2 * HALF_CENT
            if telling.any() and agree[telling].mean() >= _NEARLY_ALL:
                return verdict
    steps = _Steps.of(runs)
    if steps.fluctuates:
        return False
    if any(says(series.label, r"cumul\w*|to date|running") for series in table.series[name]):
        return True
    if name == "paid":
        return steps.accumulates or None
    # Recourse often comes as a small instalment and a larger one. A running total also stands
    # still on the rows that move something else.
    still = steps.count - steps.rises - steps.falls
    is_alone = "paid" not in table.series or not table.series[name][0].is_nature
    return (is_alone and steps.accumulates and still >= _ENOUGH_STEPS) or None


def _check_reserve_movements(table: Table, line: Timeline, settings: Ledger) -> list[str]:
    """Returns the balances that are given as changes, whether declared or found."""
    names = [name for name in BALANCES if name in table.series]
    if settings.reserve_movements is False:
        return []
    stated = declared(settings.reserve_movements, names)
    verdicts = {name: _is_changes(line.runs([as_one(table.series[name])])) for name in names}
    likely = [name for name in names if verdicts[name] is not False]
    if wrong := [name for name in stated if verdicts.get(name) is False]:
        likely = [name for name in likely if verdicts[name]]
        remedy = Setting("ledger", "reserve_movements", likely or False)
        table.block(
            f", {wrong[0]}: it is never reversed and ends at zero on closed claims, so it holds "
            f"balances, though reserve_movements says it holds changes. Set {advice([remedy])} in "
            "assumptions.toml.",
            remedy,
        )
        return likely
    if settings.reserve_movements is None and (found := [n for n in names if verdicts[n]]):
        remedy = Setting("ledger", "reserve_movements", True if likely == names else likely)
        table.block(
            f", {found[0]}: it is often negative and undoes its earlier rows, so it holds the "
            f"movements of the reserve and not its balance. Set {advice([remedy])} in "
            "assumptions.toml, or reserve_movements = false if these are balances.",
            remedy,
        )
        return likely
    return stated


def _is_changes(runs: Runs) -> bool | None:
    """Changes add up to zero on a settled claim, and a balance ends at zero. None if in doubt."""
    up, down = (np.bincount(runs.run, side) > 0 for side in (runs.values > 0, runs.values < 0))
    settled = runs.is_closed[runs.starts] if runs.is_closed.any() else np.ones_like(up)
    undone = (
        up & down & (np.abs(np.bincount(runs.run, runs.values)) < 20 * HALF_CENT) & settled
    ).sum()
    cleared = ((up != down) & (runs.values[runs.ends] == 0) & settled).sum()
    if undone > cleared:
        return True
    if (up & down).sum() >= max(_ENOUGH_CLAIMS, 0.5 * (up | down).sum()):
        return True
    return False if cleared >= _ENOUGH_CLAIMS and (up & down).sum() < 0.1 * cleared else None


def _cleared_apart(runs: Runs) -> tuple[int, int]:
    """Of the closed claims with a balance in several streams: how many clear each, and all."""
    used = (np.bincount(runs.run, runs.values != 0) > 0) & runs.is_closed[runs.starts]
    claims, ends = runs.claims[runs.starts][used], runs.values[runs.ends][used]
    several = np.bincount(claims) > 1
    return int((np.bincount(claims, ends != 0)[several] == 0).sum()), int(several.sum())


def _guarantee_column(table: Table, line: Timeline, moving: Sequence[str]) -> str | None:
    """An unread column by whose values the balances, or the running totals, run apart."""
    balance = next((n for n in BALANCES if n in table.series and n not in moving), None)
    for header in (*table.other_headers(), *({PART} & set(table.raw.columns))):
        if not 1 < len(table.raw.text(header).unique()) <= _MOST_GUARANTEES:
            continue
        split = codes(table.raw, header)[0]
        if balance and _has_own_balances(table, header, balance, split, line):
            return header
        if "paid" in table.series and header != PART:
            whole, apart = (_Steps.of(line.runs(table.series["paid"], by)) for by in (None, split))
            explains = apart.falls * whole.count <= 0.2 * whole.falls * apart.count
            is_typical = apart.count >= 0.3 * whole.count  # not just a column that parts all rows
            if apart.accumulates and whole.falls >= _ENOUGH_CLAIMS and explains and is_typical:
                return header
    return None


def _has_own_balances(table: Table, header: str, name: str, split: Rows, line: Timeline) -> bool:
    series = as_one(table.series[name])
    if "paid" in table.series:
        paid = np.abs(np.nan_to_num(table.amounts["paid"]))
        # A guarantee has payments. A kind of row, such as opening or closure, may have none.
        pays = (np.bincount(split, paid) > 0)[split[series.rows]]
        series = Series(series.label, series.rows[pays], series.values[pays])
        if _is_repeated(line.runs([series]), split, line, paid):
            return False
    runs = line.runs([series], split)
    cleared, claims = _cleared_apart(runs)
    if claims >= _ENOUGH_CLAIMS or not says(header, _GUARANTEE):
        return claims >= _ENOUGH_CLAIMS and cleared >= _NEARLY_ALL * claims
    # Too few closed claims to tell: the header decides, if a claim has two guarantees reserved.
    used = np.bincount(runs.run, runs.values != 0) > 0
    return bool(cleared == claims and (np.bincount(runs.claims[runs.starts][used]) > 1).any())


def _is_repeated(runs: Runs, split: Rows, line: Timeline, paid: Numbers) -> bool:
    """Whether the rows that share out a payment each show the balance of the whole claim."""
    rows, before = runs.rows, np.roll(runs.rows, 1)
    beside = ~runs.starts & (line.days[rows] == line.days[before]) & (split[rows] != split[before])
    telling = beside & (runs.values != 0) & (np.abs(paid[rows] - paid[before]) > 4 * HALF_CENT)
    return bool(telling.any() and (runs.changes()[telling] == 0).mean() >= _NEARLY_ALL)
