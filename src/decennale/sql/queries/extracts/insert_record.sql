insert into extracts (extract_id, loaded_at, data_hash, record)
values ($extract_id, $loaded_at, $data_hash, $record);
