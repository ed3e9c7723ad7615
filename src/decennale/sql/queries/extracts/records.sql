select extract_id, loaded_at, data_hash, record from extracts order by extract_id;
