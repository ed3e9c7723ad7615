select f.number, coalesce(f.level, '') as level
from cut_contracts
left join (
    select * from rating_factors where extract_id = $extract_id and factor = $factor
) as f using (contract_id)
order by contract
