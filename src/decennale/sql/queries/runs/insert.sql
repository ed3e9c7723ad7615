insert into runs
values ($run_id, $extract_id, $as_of, $created_at, $scenarios, $seed, $model_key, $record);

insert or ignore into models values ($model_key, $model)
