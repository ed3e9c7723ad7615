delete from kept_work where step = $step;
insert into kept_work by name select $step as step, $key as key, * from incoming_work;
