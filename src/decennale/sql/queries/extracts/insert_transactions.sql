insert into transactions by name select $extract_id as extract_id, * from incoming;
