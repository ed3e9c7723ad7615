"""The charts of the model checks. Each function gives no chart where its check has no rows."""

import numpy as np

from decennale.reports.kit import formats
from decennale.reports.kit.charts import (
    GREY,
    NAVY,
    ORANGE,
    Axis,
    Band,
    Bars,
    Chart,
    Layer,
    Line,
    Rule,
    Scatter,
)
from decennale.reports.run.checks_tables import Checks
from decennale.reports.run.wording import Wording

_MOST_FACTORS = 8
_PAIRS = {
    "with_lifetime": ("paid_lifetime_plain", "paid_lifetime_recourse"),
    "with_recourse": ("paid_recovered",),
}


def drift(checks: Checks) -> list[Chart]:
    """Each year's level about its trend, for a run that is older than the levels."""
    say, charts = checks.say, []
    for subject, note in (("frequency", "drift_by_year_note"), ("cost", "chart_cost_drift_note")):
        years = checks.rows("drift_by_year", "subject", subject)
        if years.empty:
            continue
        tested, others = years[years["tested"]], years[~years["tested"]]
        layers: list[Layer] = [
            Scatter(tested["year"], tested["relative_level"], say("actual")),
            Line(years["year"], years["trend_line"], say("trend_line")),
            Rule(y=1),
        ]
        if len(others):
            layers += [
                Scatter(others["year"], others["relative_level"], say("not_tested"), color=GREY)
            ]
        x, y = Axis(format=formats.YEAR), Axis(say("relative_level"))
        charts.append(Chart(say(f"chart_{subject}_drift"), layers, x=x, y=y, note=say(note)))
    return charts


def association(checks: Checks) -> list[Chart]:
    """How much the strongest rating factors tell of frequency and of cost."""
    frame = checks.frame("association")
    if frame.empty:
        return []
    ratios = frame.pivot(index="factor", columns="subject", values="correlation_ratio")
    ratios = ratios.sort_values("frequency", ascending=False, kind="stable")[:_MOST_FACTORS]
    factors = ratios.index.map(Wording(checks.lang).partition)
    bars = Bars(factors, {checks.word(name): ratios[name] for name in ("frequency", "cost")})
    return [
        Chart(checks.say("chart_association"), [bars], note=checks.say("chart_association_note"))
    ]


def age_profile(checks: Checks) -> list[Chart]:
    """The steps of the claim rate by age."""
    say, steps = checks.say, checks.frame("age_profile")
    if steps.empty:
        return []
    edges = np.append(steps["from_age"], steps["to_age"].iloc[-1])
    layers: list[Layer] = [
        Line(edges, np.append(steps[name], steps[name].iloc[-1]), say(name), steps=True)
        for name in ("baseline", "excitation")
        if name in steps
    ]
    if steps["extrapolated"].any():
        layers.append(Rule(say("extrapolated"), x=steps["from_age"][steps["extrapolated"]].min()))
    x, y = Axis(say("years_since_doc")), Axis(limits=(0, None))
    return [Chart(say("age_profile"), layers, x=x, y=y, note=say("age_profile_note"))]


def counts(checks: Checks) -> list[Chart]:
    """Actual and fitted reports, by age, by year and by group."""
    say, charts = checks.say, []
    for name in ("counts_by_age", "counts_by_year", "counts_by_group"):
        frame = checks.frame(name)
        if frame.empty:
            continue
        key, fitted, margin = frame.iloc[:, 0], frame["fitted"], 2 * frame["std_error"]
        layers: list[Layer]
        if name == "counts_by_group":
            x = Axis(say("group"))
            layers = [Bars(key.astype(str), {say(c): frame[c] for c in ("actual", "fitted")})]
        else:
            x = Axis(say("development_year") if name == "counts_by_age" else "", formats.YEAR)
            low = (fitted - margin).clip(lower=0)
            layers = [
                Band(key, low, fitted + margin, say("two_errors"), color=ORANGE),
                Line(key, fitted, say("fitted"), color=ORANGE),
                Scatter(key, frame["actual"], say("actual"), color=NAVY),
            ]
        y = Axis(say("claims"))
        charts.append(Chart(say(name), layers, x=x, y=y, note=say(f"{name}_note")))
    return charts


def past_claims(checks: Checks) -> list[Chart]:
    """The claim rate by age, with and without a claim the year before."""
    say, name = checks.say, "past_claims_by_age"
    if checks.frame(name).empty:
        return []
    layers: list[Layer] = []
    for last, words, color in (("1+", "after_some", ORANGE), ("0", "after_none", NAVY)):
        rows = checks.rows(name, "claims_last_year", last)
        layers += [
            Line(rows["development_year"], rows["fitted_rate"], say(words), color=color),
            Scatter(rows["development_year"], rows["actual_rate"], color=color),
        ]
    x, y = Axis(say("development_year"), formats.YEAR), Axis(say("rate"), limits=(0, None))
    return [Chart(say(name), layers, x=x, y=y, note=say(f"{name}_note"))]


def quantiles(checks: Checks, *kinds: str) -> list[Chart]:
    """One QQ plot for each kind, with a series for each law of that kind."""
    say, frame, charts = checks.say, checks.frame("qq"), []
    for kind in kinds if len(frame) else ():
        rows = frame[frame["subject"].str.fullmatch(rf"{kind}(_\d+)?|\w+_{kind}")]
        laws = rows.groupby("subject", sort=False)
        layers: list[Layer] = [
            Scatter(law["fitted"], law["actual"], checks.word(subject) if len(laws) > 1 else "")
            for subject, law in laws
        ]
        if layers:
            x, y = (Axis(say(name), log=kind != "gaps") for name in ("fitted", "actual"))
            note = say(f"chart_{kind}_note")
            charts.append(Chart(say(f"chart_{kind}"), [*layers, Rule()], x=x, y=y, note=note))
    return charts


def _by_pair(checks: Checks, name: str, pairs: tuple[str, ...], x: str, y: str) -> list[Layer]:
    found = ((pair, checks.rows(name, "pair", pair)) for pair in pairs)
    return [Scatter(rows[x], rows[y], checks.word(pair)) for pair, rows in found if len(rows)]


def dependence(checks: Checks) -> list[Chart]:
    """Rank plots, chi-plots and the Kendall plot."""
    say, charts = checks.say, []
    for words, pairs in _PAIRS.items():
        if layers := _by_pair(checks, "rank_plot", pairs, "u", "v"):
            x, y = Axis(say("first_rank"), limits=(0, 1)), Axis(say("second_rank"), limits=(0, 1))
            title = say("chart_ranks", pair=say(words))
            charts.append(Chart(title, layers, x=x, y=y, note=say("chart_ranks_note")))
        if layers := _by_pair(checks, "chi_plot", pairs, "distance", "chi"):
            band = checks.rows("chi_plot", "pair", *pairs)["band"].max()
            layers += [Rule(y=band), Rule(y=-band)]
            title, x = say("chart_chi", pair=say(words)), Axis(say("from_centre"))
            charts.append(Chart(title, layers, x=x, y=Axis("χ"), note=say("chart_chi_note")))
    if len(frame := checks.frame("kendall_plot")):
        layers = [
            Line(rows["independent"], rows["observed"], checks.word(pair))
            for pair, rows in frame.groupby("pair", sort=False)
        ]
        x, y, note = Axis(say("if_independent")), Axis(say("actual")), say("chart_kendall_note")
        charts.append(Chart(say("chart_kendall"), [*layers, Rule()], x=x, y=y, note=note))
    return charts


def thresholds(checks: Checks) -> list[Chart]:
    """What each threshold's tail would give uncorrected, against the run's reserve."""
    say, frame = checks.say, checks.frame("thresholds")
    if frame.empty or frame["net_change"].count() < 2:
        return []
    frame = frame.dropna(subset="net_change").sort_values("threshold")
    layers: list[Layer] = [
        Line(frame["threshold"], frame["net_change"], say("tail_as_fitted"), markers=True),
        Rule(say("reserve_of_the_run"), y=0),
    ]
    for used in checks.rows("thresholds", "method", "run")["threshold"]:
        layers.append(Rule(checks.word("run"), x=used, color=ORANGE))
    x = Axis(say("threshold"), log=True)
    y = Axis(say("net_change"), formats.PERCENT_CHANGE)
    is_balanced = checks.run.assumptions.cost.balance
    note = say("chart_thresholds_note" if is_balanced else "chart_thresholds_unbalanced_note")
    return [Chart(say("chart_thresholds"), layers, x=x, y=y, note=note)]
