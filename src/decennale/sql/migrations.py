"""The store's format: version N is the scripts of schema/v1 to schema/vN, each in name order."""

from importlib.resources import files

from duckdb import DuckDBPyConnection

SCHEMA = files("decennale.sql").joinpath("schema")


def current_version() -> int:
    """The format that this release writes."""
    return max(int(entry.name[1:]) for entry in SCHEMA.iterdir() if entry.name[1:].isdigit())


def migrate(connection: DuckDBPyConnection, *, start: int, end: int) -> None:
    """Bring a database from version ``start`` (0 when empty) to ``end``, wholly or not at all."""
    connection.begin()
    for version in range(start + 1, end + 1):
        for script in sorted(SCHEMA.joinpath(f"v{version}").iterdir(), key=lambda file: file.name):
            if script.name.endswith(".sql"):
                connection.execute(script.read_text(encoding="utf-8"))
        connection.execute("insert into store_format values (?)", [version])
    connection.commit()
