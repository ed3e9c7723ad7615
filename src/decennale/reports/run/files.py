"""The files of a run. A folder holds one run, and holds it whole if run.json is there."""

import json
import re
import zipfile
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path

import pandas as pd

from decennale.csv_files import write_csv
from decennale.errors import OutputError
from decennale.files import replacing, write_text
from decennale.notices import Language
from decennale.parallel import thread_pool
from decennale.plain import to_plain
from decennale.sql.runs import Run
from decennale.tables import declarations

_CHECKS = "check_"
# Lists the tables written to a folder. The two reports are known by their maker instead, so that
# the list is the same with or without them.
_LISTING = ".decennale-run"
_LISTED = re.compile(r"(checks/)?\w+\.(csv|parquet)")
_MAKER = "decennale run"
_FILES_AT_ONCE = 3


def file_of(table: str) -> str:
    """Where a result table goes, within the output folder."""
    if table.startswith(_CHECKS):
        return f"checks/{table.removeprefix(_CHECKS)}.csv"
    return f"{table}.{declarations()[table].file if table in declarations() else 'csv'}"


def write_run(
    run: Run, out: str | Path, *, lang: Language = "en", report: bool = True, csv: bool = False
) -> None:
    """Write every table, model.json and run.json; with ``report``, the HTML and the workbook.

    What an earlier run wrote to ``out`` is replaced or removed. Other files are left alone.

    Args:
        run: From `run` or `read_run`.
        out: The folder, which is made if need be.
        lang: That of the two reports; the other files are the same in either.
        report: Whether to write them.
        csv: Whether to write the Parquet tables, such as ``contracts``, as CSV too.

    Raises:
        OutputError: A file cannot be written, or would replace one of the run's inputs.
    """
    out = Path(out)
    tables = {file_of(name): table for name, table in run.tables.items()}
    if csv:
        tables |= {f"{name.rpartition('.')[0]}.csv": table for name, table in tables.items()}
    earlier = _listed(out)
    _spare_inputs(run, out, tables.keys() - earlier)
    # The workbook comes first: if it is open elsewhere, the folder stays as it was.
    if report:
        _write_reports(run, out, lang)
    else:
        _remove_reports(out)
    for name in ("run.json", *sorted(earlier - tables.keys())):
        _remove(out / name)
    write_text(out / _LISTING, "".join(f"{name}\n" for name in tables))
    # Each file is waited for until it is on the disk, so several are written at once.
    by_size = sorted(tables, key=lambda name: tables[name].size, reverse=True)
    with thread_pool(_FILES_AT_ONCE) as pool:
        list(pool.map(lambda name: _write_table(tables[name], out / name), by_size))
    write_text(out / "model.json", json.dumps(run.model, ensure_ascii=False) + "\n")
    record = {**run.record, "signature": to_plain(run.signature)} if run.signature else run.record
    write_text(out / "run.json", json.dumps(record, ensure_ascii=False, indent=2) + "\n")


def _write_table(table: pd.DataFrame, path: Path) -> None:
    if path.suffix == ".parquet":
        with replacing(path) as scratch:
            table.to_parquet(scratch, index=False)
    else:
        write_csv(table, path)


def _write_reports(run: Run, out: Path, lang: Language) -> None:
    # Imported here, so that a run without reports does not wait for matplotlib.
    from decennale.reports.kit.page import render_page
    from decennale.reports.kit.workbook import write_workbook
    from decennale.reports.run.page import run_page
    from decennale.reports.run.sheets import run_sheets

    page = run_page(run, lang, maker=_MAKER)
    html = render_page(page)
    sheets = run_sheets(run, lang)
    write_workbook(
        sheets, out / "report.xlsx", lang=lang, contents=True, maker=_MAKER, running=page.running
    )
    _remove(out / "run.json")
    write_text(out / "report.html", html)


def _listed(out: Path) -> set[str]:
    try:
        lines = (out / _LISTING).read_text(encoding="utf-8", errors="replace").splitlines()
    except OSError:
        return set()
    return set(filter(_LISTED.fullmatch, lines))


def _spare_inputs(run: Run, out: Path, new: Collection[str]) -> None:
    """contracts.parquet and yield_curve.csv are likely names for an input too."""
    curve = run.record["assumptions"]["discount"]["curve"]
    sources = run.record["extract"]["sources"].values()
    parts = [part for names in sources for part in (names, *names.split(", "))]
    for source in filter(None, [*parts, curve]):
        if (name := Path(source).name) in new and (out / name).exists():
            raise OutputError(
                f"{out / name} has the name of one of this run's inputs, and would be replaced by "
                "a result. Choose another --out."
            )


def _remove_reports(out: Path) -> None:
    page, workbook = out / "report.html", out / "report.xlsx"
    ours = []
    with suppress(OSError, KeyError, zipfile.BadZipFile), zipfile.ZipFile(workbook) as parts:
        if f">{_MAKER}</dc:creator>".encode() in parts.read("docProps/core.xml"):
            ours.append(workbook)
    with suppress(OSError), page.open("rb") as text:
        if f'name="generator" content="{_MAKER}"'.encode() in text.read(500):
            ours.append(page)
    for path in ours:
        _remove(path)


def _remove(path: Path) -> None:
    try:
        if path.is_file():
            path.unlink()
    except OSError as error:
        raise OutputError(
            f"{path} is from an earlier run and cannot be removed: {error.strerror or error}. "
            "Close it if it is open in another program, or choose another --out."
        ) from error
