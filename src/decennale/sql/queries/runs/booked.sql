-- The total is the last row. A run of the first release has none.
select number as booked_net
from run_cells
where run_id = $run_id and table_name = 'balance_sheet' and column_name = 'booked_net'
order by position desc
limit 1
