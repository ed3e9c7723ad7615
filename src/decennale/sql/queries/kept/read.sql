select name, format, content from kept_work where step = $step and key = $key order by position
