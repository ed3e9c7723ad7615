insert into run_tables by name select * from incoming_tables;
