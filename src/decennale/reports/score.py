"""The file of a score."""

from pathlib import Path

from decennale.csv_files import write_csv
from decennale.errors import OutputError
from decennale.files import replacing
from decennale.studies.score import Score

_NOT_TEXT = (".xlsx", ".xlsm", ".xls", ".gz", ".duckdb", ".sas7bdat")


def write_score(result: Score, out: str | Path) -> None:
    """Write a row for each contract.

    Args:
        result: From ``score``.
        out: The file: Parquet if its name ends so, else CSV.

    Raises:
        OutputError: It cannot be written, is one of the inputs, or is named as another format.
    """
    out = Path(out)
    if out.resolve() in result.inputs:
        raise OutputError(f"{out} is an input and would be replaced. Choose another --out.")
    if out.is_dir() or out.suffix.lower() in _NOT_TEXT:
        raise OutputError(f"--out {out}: give the name of a .csv or a .parquet file.")
    if out.suffix.lower() == ".parquet":
        with replacing(out) as scratch:
            result.contracts.to_parquet(scratch, index=False)
    else:
        write_csv(result.contracts, out)
