select * exclude (run_id, position) from query_table($name) where run_id = $run_id order by position
