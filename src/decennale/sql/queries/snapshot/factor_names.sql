select factor, count(number) > 0 as is_numeric
from rating_factors
join cut_contracts using (contract_id)
where rating_factors.extract_id = $extract_id
group by factor
order by factor
