insert into runs
values ($run_id, $extract_id, $as_of, $created_at, $scenarios, $seed, $model_key, $record)
