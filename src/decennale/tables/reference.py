"""The reference page: ``python -m decennale.tables.reference docs/tables.md`` writes it."""

import sys
from collections.abc import Mapping
from pathlib import Path

from decennale.tables.declaration import Column, Declaration, declarations, shared_columns

_OPENING = """\
# Result tables

Each table of a run is a file of the [output folder](outputs.md), a sheet of the workbook, and an
entry of `Run.tables`. A run made by an earlier version lacks the tables and columns added since.
This page is written from `src/decennale/tables`: see [Architecture](architecture.md).

Reserves are expected values computed without simulation, so they do not depend on the seed.
Columns that come from scenarios are empty with `--scenarios 0`.

## Common columns"""


def reference_page() -> str:
    """The Markdown of docs/tables.md."""
    parts = [_OPENING, _meanings(shared_columns())]
    for name, table in declarations().items():
        shared = [key for key, item in table.columns.items() if item == shared_columns().get(key)]
        own = {key: item for key, item in table.columns.items() if key not in shared}
        parts += [f"## {name}.{table.file}", " ".join([table.about, *_facts(table)])]
        if shared:
            parts.append(f"Common columns: {', '.join(f'`{key}`' for key in shared)}.")
        if own:
            parts.append(_meanings(own))
    return "\n\n".join(parts) + "\n"


def _facts(table: Declaration) -> list[str]:
    facts = {
        f"Total rows have `total` in `{table.total}`.": table.total,
        f"Written {table.written}.": table.written,
        f"SQL view: `{table.view}`.": table.view,
    }
    return [text for text, holds in facts.items() if holds]


def _meanings(columns: Mapping[str, Column]) -> str:
    rows = [f"| `{name}` | {column.about} |" for name, column in columns.items()]
    return "\n".join(["| column | meaning |", "|---|---|", *rows])


if __name__ == "__main__":
    Path(sys.argv[1]).write_text(reference_page(), encoding="utf-8", newline="\n")
