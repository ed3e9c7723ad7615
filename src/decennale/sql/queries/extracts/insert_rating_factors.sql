insert into rating_factors by name select $extract_id as extract_id, * from incoming;
