"""The files of the compare command."""

from functools import partial
from pathlib import Path

import pandas as pd

from decennale.csv_files import write_csv
from decennale.notices import Language
from decennale.reports.compare import boni_mali
from decennale.reports.kit.charts import Axis, Bars, Chart, Waterfall
from decennale.reports.kit.formats import AMOUNT, CENTS, CHANGE, DATE, DECIMAL, TEXT, YEAR, Format
from decennale.reports.kit.labels import label
from decennale.reports.kit.page import (
    Block,
    Details,
    Facts,
    Headline,
    KeyFigure,
    Page,
    Row,
    Section,
    Warnings,
    write_page,
)
from decennale.reports.kit.table import Table
from decennale.reports.run import identity
from decennale.reports.run.wording import Wording
from decennale.sql.runs import Run
from decennale.studies.compare.experience import FORESEEN
from decennale.studies.compare.movement import COLUMNS, STEPS
from decennale.studies.compare.study import Comparison

_CLAIMS_SHOWN = 12
_SHARED = ("doc_year", "claim_id", "contract_id")
_FORMATS = {"gap_net": CHANGE, "reserve_change": CHANGE, "expected_claims": DECIMAL}


def write_comparison(result: Comparison, out: str | Path, *, lang: Language = "en") -> None:
    """Write boni_mali.csv, movement.csv, actual_vs_expected.csv, claim_gaps.csv and report.html.

    Args:
        result: of ``compare``.
        out: a folder, new or existing.
        lang: of the report.

    Raises:
        OutputError: a file cannot be written.
    """
    out = Path(out)
    write_csv(result.boni_mali, out / "boni_mali.csv")
    write_csv(result.movement, out / "movement.csv")
    write_csv(result.actual_vs_expected, out / "actual_vs_expected.csv")
    write_csv(result.claims, out / "claim_gaps.csv")
    write_page(comparison_page(result, lang), out / "report.html")


def _say(lang: Language, key: str, **values: object) -> str:
    return label(f"compare_{key}", lang, **values)


def _table(
    frame: pd.DataFrame,
    lang: Language,
    *,
    title: str = "",
    note: str = "",
    default: Format = AMOUNT,
) -> Table:
    """``title`` and ``note`` are keys of labels."""
    say = partial(_say, lang)
    if "part" in frame:
        names = [part if part == "total" else say(f"part_{part}") for part in frame["part"]]
        frame = frame.assign(part=names)
    return Table(
        frame,
        _FORMATS,
        title=title and say(title),
        note=note and say(note),
        default=default,
        headers={name: say(name) for name in frame if name not in _SHARED},
    )


def comparison_page(result: Comparison, lang: Language) -> Page:
    """The report of ``result``, in the language ``lang``."""
    say = partial(_say, lang)
    total, book = result.movement.iloc[-1], result.opening_book.iloc[-1]
    start, end = DATE(result.opening.as_of, lang), DATE(result.closing.as_of, lang)
    reserve = [
        KeyFigure(say("closing"), AMOUNT(total["closing"], lang), end),
        KeyFigure(say("opening"), AMOUNT(total["opening"], lang), start),
        KeyFigure(say("change"), CHANGE(result.change, lang)),
        KeyFigure(
            say("net_paid"),
            AMOUNT(book["actual_net"], lang),
            say("against", expected=AMOUNT(book["expected_net"], lang)),
        ),
    ]
    blocks: list[Block] = [
        *boni_mali.headline(result, lang),
        Warnings(result.notices),
        Section(say("section_boni"), boni_mali.blocks(result, lang)),
        Section(say("section_actual"), _actual(result, lang)),
        Section(say("section_claims"), _claims(result.claims, lang)),
        Section(
            say("section_movement"),
            [Headline(reserve), _waterfall(total, lang), *_movement(result.movement, lang)],
        ),
        Section(say("section_basis"), _basis(result, lang)),
    ]
    ids = {"opening": result.opening.id, "closing": result.closing.id}
    insurer = result.closing.assumptions.report
    words = [insurer.entity, say("subtitle", start=start, end=end, **ids), insurer.currency]
    subtitle = " · ".join(filter(None, words))
    states = [
        f"{say(side)} ({identity.status(run, Wording(lang))})"
        for side, run in (("opening", result.opening), ("closing", result.closing))
    ]
    head = f"{subtitle}\n{' · '.join(states)}"
    return Page(say("title"), blocks, lang=lang, subtitle=head, running=subtitle)


def _waterfall(total: pd.Series, lang: Language) -> Chart:
    """A quarter's steps are small beside the reserve, so the axis starts just below them.

    A fall in the reserve is not good news in itself, for it may have been paid: hence no colours.
    """
    levels = total[list(COLUMNS[:-1])].cumsum()
    span = levels.max() - levels.min()
    floor = levels.min() - span / 2 if 0 < 2 * span < levels.min() else None
    return Chart(
        _say(lang, "chart_waterfall"),
        [Waterfall([_say(lang, name) for name in COLUMNS], total[list(COLUMNS)], neutral=True)],
        y=Axis(format=AMOUNT, limits=(floor, levels.max() + span / 4 if floor else None)),
        note=_say(lang, "axis_cut") if floor else "",
    )


def _actual(result: Comparison, lang: Language) -> list[Block]:
    say, table = partial(_say, lang), result.actual_vs_expected
    parts = table[table["doc_year"] == "total"]
    foreseen, book = parts["part"].isin(FORESEEN), result.opening_book
    totals = pd.concat([parts[foreseen], book.iloc[-1:].assign(part="total"), parts[~foreseen]])
    rows = book.iloc[:-1]
    charts = [
        Chart(
            say(f"chart_{name}"),
            [
                Bars(
                    rows["doc_year"].astype(int),
                    {say(s): rows[f"{s}_{name}"] for s in ("expected", "actual")},
                )
            ],
            x=Axis(format=YEAR),
            y=Axis(format=AMOUNT),
        )
        for name in ("claims", "net")
    ]
    details = [
        Details(
            say("detail", part=say(f"part_{part}")),
            [_table(cohorts.drop(columns="part").dropna(axis="columns", how="all"), lang)],
        )
        for part, cohorts in table.groupby("part", sort=False)
    ]
    return [
        _table(totals.drop(columns="doc_year"), lang, note="actual_note"),
        Row(charts),
        *details,
    ]


def _claims(claims: pd.DataFrame, lang: Language) -> list[Block]:
    revised = claims.sort_values("reserve_change", key=abs, ascending=False, kind="stable")
    return [
        _table(rows.head(_CLAIMS_SHOWN), lang, title=name, note=f"{name}_note")
        for name, rows in (("gaps", claims), ("revisions", revised))
    ]


def _movement(movement: pd.DataFrame, lang: Language) -> list[Block]:
    say, rows = partial(_say, lang), movement.iloc[:-1]
    bars = Bars(
        rows["doc_year"].astype(int), {say(name): rows[name] for name in STEPS}, stacked=True
    )
    return [
        _table(movement, lang, note="movement_note", default=CENTS),
        Chart(say("chart_steps"), [bars], x=Axis(format=YEAR), y=Axis(format=AMOUNT)),
        Facts([(say(name), say(f"{name}_note")) for name in STEPS]),
    ]


def _trail(run: Run, lang: Language) -> dict[str, str]:
    say, record = partial(_say, lang), run.record
    return {
        say("run"): str(run.id),
        label("as_of", lang): DATE(run.as_of, lang),
        label("run_signature", lang): identity.status(run, Wording(lang)),
        say("extract"): str(record["extract_id"]),
        say("future_rate"): Format("percent", 2)(record["future_rate"], lang),
        label("warnings", lang): str(len(run.warnings)),
        say("data_hash"): record["data_hash"][:16],
        say("version"): record["versions"]["decennale"],
    }


def _basis(result: Comparison, lang: Language) -> list[Block]:
    runs = {"opening": _trail(result.opening, lang), "closing": _trail(result.closing, lang)}
    return [
        _table(result.assumptions, lang, title="settings", note="settings_note", default=TEXT),
        _table(pd.DataFrame(runs).reset_index(names="item"), lang),
    ]
