select record, model from runs join models using (model_key) where run_id = $run_id
