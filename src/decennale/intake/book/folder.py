"""Which file of a folder holds which table."""

from collections.abc import Mapping
from pathlib import Path

from decennale.errors import InputError
from decennale.intake.formats.names import fold, listed
from decennale.intake.formats.tables import Source

_STEMS = {
    "contracts": ("contracts", "contrats", "polices"),
    "claims": ("claims", "sinistres"),
    "transactions": ("transactions", "mouvements"),
    "index": ("index", "indice"),
}
_REQUIRED = ("contracts", "claims")
_ENDINGS = ("csv", "tsv", "txt", "xlsx", "xlsm", "xls", "parquet", "sas7bdat")


def find_sources(folder: Path | None, given: Mapping[str, Source | None]) -> dict[str, Source]:
    """The tables that are given by name, and the folder's files for the others."""
    try:
        files = sorted(folder.iterdir()) if folder else []
    except OSError as error:
        raise InputError(
            f"{folder} cannot be read as a folder: {error.strerror}. Give the folder that holds "
            "contracts.csv and claims.csv."
        ) from error
    sources = {}
    for kind in _STEMS:
        source = given.get(kind)
        source = _file_of(kind, files) if source is None else source
        if source is not None:
            sources[kind] = source
        elif kind in _REQUIRED:
            where = f"{folder} has no {kind} file" if folder else f"No {kind} table is given"
            raise InputError(
                f"{where}. Add {kind}.csv (or .tsv, .csv.gz, .xlsx, .parquet, .sas7bdat) to the "
                f"folder, or name a file with --{kind}."
            )
    return sources


def _file_of(kind: str, files: list[Path]) -> Path | None:
    named = [file for file in files if fold(file.name).partition(".")[0] in _STEMS[kind]]
    readable = {
        f"{stem}.{end}{gz}" for stem in _STEMS[kind] for end in _ENDINGS for gz in ("", ".gz")
    }
    # A lone file of another kind is read, or refused, rather than passed over in silence.
    found = [file for file in named if fold(file.name) in readable] or [
        file for file in named if file.is_file() and file.suffix not in (".html", ".md")
    ]
    if len(found) > 1:
        raise InputError(
            f"{found[0].parent}: {listed(file.name for file in found)} could each be the {kind}. "
            f"Remove all but one, or choose with --{kind}."
        )
    return found[0] if found else None
