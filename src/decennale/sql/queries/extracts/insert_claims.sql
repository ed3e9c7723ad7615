insert into claims by name select $extract_id as extract_id, * from incoming;
