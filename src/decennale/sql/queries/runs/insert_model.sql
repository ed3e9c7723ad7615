insert or ignore into models values ($model_key, $model)
