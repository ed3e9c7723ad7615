select name, parquet from run_tables where run_id = $run_id order by position
