"""The words of the reports, column names included.

They live in ``labels/*.toml``, one file for each report: ``key = { en = "...", fr = "..." }``.
The files are merged, so a key stands in one file only; ``common.toml`` holds the shared ones.
Fields and plurals are written as in `decennale.notices`.
The titles, notes and columns of a run's tables come from their declarations, as ``run_<key>``.
"""

import tomllib
from functools import cache
from importlib.resources import files

from decennale.notices import Language, fill
from decennale.tables import declarations, shared_columns


@cache
def vocabulary() -> dict[str, dict[str, str]]:
    """Every label, by key and language."""
    merged: dict[str, dict[str, str]] = {}
    folder = files("decennale.reports").joinpath("labels")
    for file in sorted(folder.iterdir(), key=lambda file: file.name):
        if file.name.endswith(".toml"):
            merged = tomllib.loads(file.read_text(encoding="utf-8")) | merged
    declared = {
        name: column.model_dump(include={"en", "fr"}) for name, column in shared_columns().items()
    }
    for name, table in declarations().items():
        own = {key: column for key, column in table.columns.items() if key not in merged}
        for key, words in (
            own | {f"{name}_title": table.title, f"{name}_note": table.note}
        ).items():
            if words:
                declared.setdefault(key, words.model_dump(include={"en", "fr"}))
    return {f"run_{key}": words for key, words in declared.items()} | merged


def label(key: str, lang: Language, /, **values: object) -> str:
    """The wording of ``key``, with its ``{fields}`` filled by values already formatted."""
    text = vocabulary()[key][lang]
    return fill(text, lang, **values) if values else text


def label_or_text(name: object, lang: Language) -> str:
    """The wording of a name that may be no key, such as a year at the head of a column."""
    return label(str(name), lang) if str(name) in vocabulary() else str(name)
