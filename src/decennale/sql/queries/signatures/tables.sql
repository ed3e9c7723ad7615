-- A name read from a row must not lead us to query a view, hence the look in the catalogue.
select
    name,
    parquet,
    'run_' || name in (select table_name from system.main.duckdb_tables()) as has_table
from run_tables
where run_id = $run_id
order by position
