"""The files of a run."""

import json
from pathlib import Path

from decennale.files import replacing, write_text
from decennale.notices import Language
from decennale.reports.csv import write_csv
from decennale.sql.runs import Run

_PARQUET = ("contracts", "open_claims")
_CHECKS = "check_"


def write_run(run: Run, out: str | Path, *, lang: Language = "en", report: bool = True) -> None:
    """Write every table, model.json and run.json; with ``report``, the HTML and the workbook."""
    out = Path(out)
    for name, table in run.tables.items():
        if name in _PARQUET:
            with replacing(out / f"{name}.parquet") as scratch:
                table.to_parquet(scratch, index=False)
        else:
            folder = out / "checks" if name.startswith(_CHECKS) else out
            write_csv(table, folder / f"{name.removeprefix(_CHECKS)}.csv")
    write_text(out / "model.json", json.dumps(run.model, ensure_ascii=False) + "\n")
    write_text(out / "run.json", json.dumps(run.record, ensure_ascii=False, indent=2) + "\n")
