insert into run_cells by name
select $run_id as run_id, $table_name as table_name, $column_name as column_name, * from incoming_cells
