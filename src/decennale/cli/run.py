"""The commands that value a book and hand back its runs: run, runs, report and demo."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from decennale.cli.console import print_table, stderr, stdout, warn
from decennale.cli.options import Config, Lang, Out, Scenarios, Seed, Store
from decennale.cli.progress import showing_progress
from decennale.errors import OutputError

if TYPE_CHECKING:
    from decennale.notices import Language
    from decennale.sql.runs import Run

Csv = Annotated[
    bool, typer.Option("--csv", help="Write every contract and claim as CSV too, beside Parquet.")
]
_HEADERS = {
    "doc_year": "DOC",
    "contracts": "contracts",
    "claims_open": "open claims",
    "unknown_claims": "unknown claims",
    "reserve_gross": "gross",
    "reserve_recourse": "recourse",
    "reserve_net": "net",
    "reserve_net_p05": "net 5%",
    "reserve_net_p95": "net 95%",
    "loss_ratio": "loss ratio",
}
_SPARE = ("contracts", "open claims", "unknown claims", "loss ratio", "recourse")


def run(
    store: Store,
    as_of: Annotated[str, typer.Option(metavar="DATE", help="Valuation day, as 2024-12-31.")],
    out: Out,
    config: Config = None,
    scenarios: Scenarios = 1000,
    seed: Seed = 1,
    no_report: Annotated[
        bool, typer.Option("--no-report", help="Skip the HTML report and the workbook.")
    ] = False,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run the scenarios on this Dask cluster.")
    ] = None,
    lang: Lang = "en",
    csv: Csv = False,
) -> None:
    """Learn the model, project every claim, and write the reserves."""
    from decennale.workflow import run as runs

    with showing_progress() as progress:
        result = runs.run(
            store,
            as_of,
            assumptions=config,
            scenarios=scenarios,
            seed=seed,
            scheduler=scheduler,
            progress=progress,
        )
    if config is None:
        stderr(f"Used the assumptions that extract {result.record['extract_id']} was loaded with.")
    _deliver(result, store, out, lang, report=not no_report, csv=csv)


def runs(store: Store) -> None:
    """List the runs of a store."""
    from decennale.workflow.run import list_runs

    listed = list_runs(store)
    # The columns of signatures appear with the first one.
    signed = ["name", "signed_by", "state"] if listed["state"].notna().any() else []
    figures = ("run", "valuation", "extract", "made (UTC)", "scenarios", "seed", "gross", "net")
    print_table(
        (*figures, *(name.replace("_", " ") for name in signed)),
        [
            (
                str(row.run_id),
                f"{row.as_of:%Y-%m-%d}",
                str(row.extract_id),
                f"{row.created_at:%Y-%m-%d %H:%M}",
                str(row.scenarios),
                str(row.seed),
                f"{row.reserve_gross:,.0f}",
                f"{row.reserve_net:,.0f}",
                *(getattr(row, name) for name in signed),
            )
            for row in listed.fillna(dict.fromkeys(signed, "")).itertuples()
        ],
    )


def report(
    store: Store,
    out: Out,
    run: Annotated[int | None, typer.Option(metavar="ID", help="Default: the newest.")] = None,
    lang: Lang = "en",
    csv: Csv = False,
) -> None:
    """Write all of a past run's files again, from the store alone."""
    from decennale.workflow.run import read_run

    _deliver(read_run(store, run), store, out, lang, csv=csv)


def demo(
    folder: Annotated[Path, typer.Argument(metavar="DIR")] = Path("demo"),
    scenarios: Scenarios = 1000,
    seed: Annotated[int, typer.Option(metavar="N", help="Of the book and its scenarios.")] = 1,
    lang: Lang = "en",
) -> None:
    """Make a simulated book, run it, and write the report."""
    from decennale.workflow import demo as sample

    with showing_progress() as progress:
        made = sample.demo(folder, scenarios=scenarios, seed=seed, progress=progress)
    _deliver(made.run, made.store, folder, lang)
    future = made.future.iloc[-1]
    stdout(
        f"The simulated book's true future: {future['reserve_gross']:,.0f} gross, "
        f"{future['reserve_net']:,.0f} net."
    )


def _deliver(
    result: "Run",
    store: Path,
    out: Path,
    lang: "Language",
    *,
    report: bool = True,
    csv: bool = False,
) -> None:
    _warn(result, report)
    try:
        with showing_progress() as progress:
            progress("writing_files", 0, 0)
            from decennale.reports.run.files import write_run

            write_run(result, out, lang=lang, report=report, csv=csv)
    except OutputError as error:
        raise OutputError(
            f"{error}\nRun {result.id} is safe in the store. Write its files with: "
            f"decennale report {store} --run {result.id} --out DIR"
        ) from error
    _print_reserves(result)
    _print_verdicts(result)
    stdout(f"\nRun {result.id}, valued at {result.as_of}: {out / 'report.html' if report else out}")


def _print_reserves(result: "Run") -> None:
    from decennale.reports.kit.formats import AMOUNT, PERCENT, TEXT

    summary = result.summary[list(_HEADERS)].dropna(axis="columns", how="all")
    formats = dict.fromkeys(_HEADERS, AMOUNT) | {"doc_year": TEXT, "loss_ratio": PERCENT}
    cells = [[formats[name](value, "en") for value in summary[name]] for name in summary.columns]
    print_table(
        [_HEADERS[name] for name in summary.columns], zip(*cells, strict=True), spare=_SPARE
    )
    if (accounts := result.tables.get("balance_sheet")) is not None:
        booked = AMOUNT(accounts["booked_net"].iloc[-1], "en")
        stdout(f"\nBooked in the French accounts, net of recourse: {booked}")


def _print_verdicts(result: "Run") -> None:
    from decennale.reports.run.verdicts import marks

    if found := marks(result, "en"):
        looks = [mark for mark in found if mark.alert]
        stdout(f"\nChecks: {len(found) - len(looks)} passed, {len(looks)} to look at.")
        for mark in looks:
            stdout(f"  {mark.name} ({mark.detail})")


def _warn(result: "Run", report: bool) -> None:
    """Notes on the comparison with triangles take one line, unless a setting had no effect."""
    from decennale.reports.run.warnings import is_about_triangles

    notes = [n for n in result.warnings if is_about_triangles(n) and n.code != "triangle_unmatched"]
    warn(item for item in result.warnings if item not in notes)
    if notes:
        where = "see report.html" if report else "`decennale report` writes them"
        stderr(f"Notes on the triangle methods ({len(notes)}): {where}.")
