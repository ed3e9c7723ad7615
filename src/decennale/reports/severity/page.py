"""The files of a severity study: fit.json and report.html."""

import json
import math
from dataclasses import asdict
from pathlib import Path

import pandas as pd

from decennale import __version__
from decennale.files import write_text
from decennale.notices import Language
from decennale.reports.kit.formats import (
    COUNT,
    DECIMAL,
    FACTOR,
    NUMBER,
    PERCENT,
    PERCENT_CHANGE,
    YEAR,
    Format,
)
from decennale.reports.kit.page import (
    Block,
    Details,
    Facts,
    Headline,
    KeyFigure,
    Page,
    Paragraph,
    Row,
    Section,
    Warnings,
    render_page,
)
from decennale.reports.kit.table import Table
from decennale.reports.severity import charts
from decennale.reports.severity.fit import fit_record
from decennale.reports.severity.words import Words
from decennale.studies.severity.kernels import KernelFit
from decennale.studies.severity.rivals import Recipe
from decennale.studies.severity.study import SeverityStudy
from decennale.studies.severity.years import OutOfTime

_TESTS = ("ks", "cvm", "ad")
_BY_LEVEL = ("var", "tvar", "tail_median", "gini_shortfall")
_SHOWN = 8
_TWO_DECIMALS = Format("fixed", 2)
_FINE_PERCENT = Format("percent", 3)


def write_severity(
    study: SeverityStudy, out: str | Path, *, lang: Language = "en"
) -> tuple[Path, Path]:
    """Write fit.json and report.html.

    Args:
        study: From ``study_severity``.
        out: The folder, which is made if need be.
        lang: Of the report.

    Returns:
        The paths of the two files.

    Raises:
        OutputError: If a file cannot be written.
    """
    out = Path(out)
    record = json.dumps(fit_record(study), indent=2, ensure_ascii=False, allow_nan=False)
    page = render_page(severity_page(study, lang))
    write_text(out / "fit.json", record + "\n")
    write_text(out / "report.html", page)
    return out / "fit.json", out / "report.html"


def summary_tables(study: SeverityStudy, lang: Language) -> list[Table]:
    """The tables that fit a terminal."""
    say = Words(lang)
    return [
        _thresholds(study, say),
        _means(study, say),
        _by_level(study, say),
        *_layers(study, say),
        *_annual_total(study, say),
    ]


def severity_page(study: SeverityStudy, lang: Language) -> Page:
    """The report of ``study``, in the language ``lang``."""
    say = Words(lang)
    checks = study.diagnostics
    curves = [*charts.threshold_charts(study, say), charts.gerstengarbe_chart(study, say)]
    if checks.maxima is not None:
        curves.append(charts.maxima_chart(checks.maxima, checks.block, say))
    tail_chart = charts.quantile_chart(say("tail_chart"), checks.tail_quantiles, say)
    sections: dict[str, list[Block]] = {
        "risk": [Facts(_chosen_law(study, say)), _by_level(study, say), _distorted(study, say)],
        "layers": [*_layers(study, say), *_layers_by_law(study, say)],
        "total": [*_annual_total(study, say)],
        "threshold": [_thresholds(study, say), Paragraph(say("curves_note")), Row(curves)],
        "tail": [Row([_tail(study, say), _tail_tests(study, say)])],
        "laws": [*_laws(study, say), Section(say("qq"), [Row(charts.qq_charts(study, say))])],
        "out_of_time": _out_of_time(study.out_of_time, say) if study.out_of_time else [],
        "by_year": _by_year(study, say),
        "data": [Facts(_data(study, say))],
    }
    return Page(
        say("title"),
        [
            _headline(study, say),
            Warnings(study.notices),
            Row([charts.survival_chart(study, say), tail_chart]),
            *(Section(say(f"{key}_section"), blocks) for key, blocks in sections.items() if blocks),
        ],
        lang=say.lang,
        subtitle=f"{study.data.source} · {study.data.column}",
        footer=f"decennale {__version__}",
    )


def _headline(study: SeverityStudy, say: Words) -> Headline:
    choice, tail, intervals = study.choice, study.tail.law, study.intervals
    above = say("above", count=choice.exceedances, losses=study.data.losses)
    figures = [
        ("threshold", choice.threshold, above),
        ("shape", tail.shape, say("interval", low=intervals.shape[0], high=intervals.shape[1])),
        ("scale", tail.scale, say("interval", low=intervals.scale[0], high=intervals.scale[1])),
        ("mean", study.mean, say("observed_mean", mean=study.data.mean) if study.chosen else ""),
    ]
    return Headline([KeyFigure(say(key), NUMBER(x, say.lang), note) for key, x, note in figures])


def _thresholds(study: SeverityStudy, say: Words) -> Table:
    names = [say(f"method_{method}") for method in study.methods["method"]]
    names[0] = say("used", name=names[0])
    formats = {"shape": FACTOR, "shape_error": FACTOR, "exceedances": COUNT}
    return say.table(study.methods.assign(method=names), formats, note=say("thresholds_note"))


def _tail(study: SeverityStudy, say: Words) -> Table:
    rows = [
        (say(name), value, *getattr(study.intervals, name))
        for name, value in asdict(study.tail.law).items()
    ]
    frame = pd.DataFrame(rows, columns=["parameter", "estimate", "low", "high"])
    return say.table(frame, note=say("tail_note", count=study.intervals.resamples))


def _tail_tests(study: SeverityStudy, say: Words) -> Table:
    rows = [
        (say(f"{test}_name"), value, getattr(study.tail_p_values, test, None))
        for test, value in asdict(study.tail_statistics).items()
    ]
    frame = pd.DataFrame(rows, columns=["test", "statistic", "p_value"])
    note = say("p_note", count=study.resamples)
    return say.table(frame, {"statistic": FACTOR, "p_value": FACTOR}, note=note)


def _laws(study: SeverityStudy, say: Words) -> list[Block]:
    frame = study.comparison.drop(columns="log_likelihood")
    formats = dict.fromkeys(_TESTS, FACTOR) | {"aic": COUNT, "bic": COUNT}
    formats |= {f"{test}_p_value": _TWO_DECIMALS for test in _TESTS}
    formats |= {"cvm": _TWO_DECIMALS, "ad": _TWO_DECIMALS}
    leading = frame["join"].isna() | frame["ks_p_value"].notna() | ~frame["join"].duplicated()
    leading |= frame["bic"].isna()
    fits = [
        {
            **asdict(recipe),
            "parameters": say("bandwidth", value=fit.bandwidth)
            if isinstance(fit, KernelFit)
            else say.parameters(fit.law),
            "converged": getattr(fit, "converged", None),
        }
        for recipe, fit in study.rivals.fits.items()
    ]
    return [
        say.table(frame[leading], formats, note=say("laws_note")),
        *_failures(study.rivals.failures, say),
        Details(say("other_splices"), [say.table(frame[~leading], formats)]),
        Details(say("parameters"), [say.table(pd.DataFrame(fits))]),
    ]


def _failures(failures: dict[Recipe, str], say: Words) -> list[Block]:
    names = " · ".join(map(say.recipe, failures))
    return [Paragraph(say("failures", names=names))] if failures else []


def _chosen_law(study: SeverityStudy, say: Words) -> list[tuple[str, str]]:
    if study.chosen is None:
        return [(say("chosen"), say("tail_only"))]
    parameters = say.parameters(study.law)
    key = "body_parameters" if study.chosen.join else "parameters"
    return [(say("chosen"), say.recipe(study.chosen)), *[(say(key), parameters)] * bool(parameters)]


def _means(study: SeverityStudy, say: Words) -> Table:
    name = say.recipe(study.chosen) if study.chosen else say("tail_only")
    rows = [(name, study.mean), (say("sample"), study.data.mean)]
    return say.table(pd.DataFrame(rows, columns=["chosen", "mean"]))


def _by_level(study: SeverityStudy, say: Words) -> Table:
    risk = pd.DataFrame(study.risk).query("measure in @_BY_LEVEL")
    frame = risk.pivot(index="parameter", columns="measure", values="value")[list(_BY_LEVEL)]
    frame = frame.rename_axis("level").reset_index()
    return say.table(frame, {"level": Format("percent", 2)}, note=say("risk_note"))


def _distorted(study: SeverityStudy, say: Words) -> Table:
    rows = [
        (say(row.measure, value=row.parameter), row.value)
        for row in study.risk
        if row.measure not in _BY_LEVEL
    ]
    return say.table(pd.DataFrame(rows, columns=["measure", "value"]))


def _layer_names(study: SeverityStudy, say: Words) -> list[str]:
    return [
        say(
            "xs" if one.limit < math.inf else "unlimited_xs",
            limit=one.limit,
            retention=one.retention,
        )
        for one in study.layers
    ]


def _layers(study: SeverityStudy, say: Words) -> list[Table]:
    """For one loss, then for a year if the count is known; each beside what was observed."""
    if not study.layers:
        return []
    frame = pd.DataFrame(study.layers).assign(layer=_layer_names(study, say))
    chances = ["hit_probability", "exhaustion_probability"]
    one = frame[["layer", "expected_loss", "observed_loss", "standard_deviation", *chances]]
    tables = [say.table(one, dict.fromkeys(chances, _FINE_PERCENT))]
    if count := study.claims_per_year:
        year = frame[["layer", "annual_premium", "burning_cost", "annual_standard_deviation"]]
        tables.append(say.table(year, note=say("layers_note", count=count)))
    return tables


def _layers_by_law(study: SeverityStudy, say: Words) -> list[Block]:
    if study.layers_by_law is None:
        return []
    ranked = study.comparison[["estimator", "join"]].merge(study.layers_by_law)
    names = [say.recipe(Recipe(*row)) for row in ranked[["estimator", "join"]].values]
    prices = ranked.drop(columns=["estimator", "join"])
    headers = dict(zip(prices, _layer_names(study, say), strict=True))
    prices.insert(0, "law", names)
    title = say("premium_by_law" if study.claims_per_year else "mean_by_law")
    return [Details(title, [Table(prices, headers=headers | {"law": say("estimator")})])]


def _annual_total(study: SeverityStudy, say: Words) -> list[Table]:
    if (total := study.annual_total) is None:
        return []
    note = say(
        "total_note",
        law=say(f"count_{total.count_law}"),
        count=total.count_mean,
        variance=total.count_variance,
        mean=total.mean,
    )
    frame = total.risk.rename(columns={"var": "total_var", "tvar": "total_tvar"})
    return [say.table(frame, {"level": Format("percent", 2)}, note=note)]


def _out_of_time(test: OutOfTime, say: Words) -> list[Block]:
    formats = dict.fromkeys(test.observed, PERCENT_CHANGE) | {"ks": FACTOR}
    text = say(
        "out_of_time_text",
        year=str(test.first_test_year),
        trained=test.trained_on,
        tested=test.tested_on,
        threshold=test.threshold,
        **test.observed,
    )
    return [
        Paragraph(text),
        say.table(test.scores[:_SHOWN], formats, note=say("out_of_time_note")),
        Details(say("other_candidates"), [say.table(test.scores[_SHOWN:], formats)]),
        *_failures(test.failures, say),
    ]


def _by_year(study: SeverityStudy, say: Words) -> list[Block]:
    if study.by_year is None:
        return []
    formats = dict.fromkeys(("shape", "shape_low", "shape_high", "ks"), FACTOR)
    return [
        Row(charts.yearly_charts(study.by_year, study.tail.law.shape, say)),
        say.table(study.by_year, formats, note=say("by_year_note")),
        *_exceedances(study, say),
    ]


def _exceedances(study: SeverityStudy, say: Words) -> list[Table]:
    if study.exceedances_by_year is None:
        return []
    formats = {"predicted_share": PERCENT, "actual_share": PERCENT, "fitted_from": YEAR}
    formats |= {"predicted": DECIMAL, "actual": COUNT}
    return [
        say.table(
            rows.drop(columns="amount"),
            formats,
            title=say("exceedances_title", amount=amount),
            note=say("exceedances_note"),
        )
        for amount, rows in study.exceedances_by_year.groupby("amount")
    ]


def _data(study: SeverityStudy, say: Words) -> list[tuple[str, str]]:
    facts = asdict(study.data) | {"seed": str(study.seed)}
    return [
        (say(f"data_{key}"), value if isinstance(value, str) else NUMBER(value, say.lang))
        for key, value in facts.items()
    ]
