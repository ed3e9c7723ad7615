insert into run_cells by name select $run_id as run_id, * from incoming_cells
