select model from models where model_key = $model_key
