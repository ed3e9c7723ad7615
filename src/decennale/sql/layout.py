"""Where the result tables of a run are kept."""

# These have SQL tables of their own, which the views read. Any other table, and any column that
# these lack, is kept as Parquet in run_tables: so a new one needs no migration.
SQL_TABLES = (
    "summary_by_doc",
    "contracts",
    "open_claims",
    "cash_flows_quarterly",
    "methods",
    "french_reserves",
    "psnem",
)
