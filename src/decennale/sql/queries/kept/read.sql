select step, key, name, format, content from kept_work order by step, position
