select
    extract_id, as_of::varchar as as_of, epoch(created_at) as created_at, scenarios, seed,
    model_key, record, model
from runs
left join models using (model_key)
where run_id = $run_id
