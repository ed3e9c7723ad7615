"""The DuckDB store: schema, migrations, one query a file, and the code that runs them."""
