-- Everything defined in the store, but macros. A trigger or an index is listed under its table.
-- Only fully qualified system functions are called, so nothing here can be shadowed.
select 'table' as kind, schema_name, table_name as name, sql as definition
from system.main.duckdb_tables()
where not temporary
union all
select 'view', schema_name, view_name, sql
from system.main.duckdb_views()
where not internal and not temporary
union all
select 'trigger', schema_name, table_name, sql
from system.main.duckdb_triggers()
union all
select 'index', schema_name, table_name, sql
from system.main.duckdb_indexes();
