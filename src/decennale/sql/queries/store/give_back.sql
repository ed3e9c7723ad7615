-- Setting the limit, even to what it is, makes DuckDB hand its freed memory back to the system.
set memory_limit = current_setting('memory_limit');
-- Its printed form is rounded down.
reset memory_limit;
