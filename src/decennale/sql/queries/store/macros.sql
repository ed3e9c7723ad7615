-- No format has any. The columns are those of objects.sql.
select 'macro' as kind, schema_name, function_name as name, macro_definition as definition
from system.main.duckdb_functions()
where not internal and database_name <> 'temp';
