insert into run_cells by name select * from incoming_cells
