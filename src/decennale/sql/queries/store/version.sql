-- No function is called: the store's macros have not been checked yet.
select version from main.store_format order by version desc limit 1;
