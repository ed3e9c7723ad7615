select table_name || '.' || column_name as name, number, text
from run_cells
where run_id = $run_id
order by name, position
