-- The incoming_* tables are registered frames, with the columns of their target.
insert into contracts by name select $extract_id as extract_id, * from incoming_contracts;
insert into rating_factors by name select $extract_id as extract_id, * from incoming_rating_factors;
insert into claims by name select $extract_id as extract_id, * from incoming_claims;
insert into transactions by name select $extract_id as extract_id, * from incoming_transactions;
insert into index_values by name select $extract_id as extract_id, * from incoming_index_values;
