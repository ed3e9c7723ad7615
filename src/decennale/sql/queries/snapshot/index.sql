select 12 * year(month) + month(month) - 1 as month, value
from index_values
where extract_id = $extract_id and month <= $as_of
order by month
