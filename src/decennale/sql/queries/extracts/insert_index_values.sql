insert into index_values by name select $extract_id as extract_id, * from incoming;
