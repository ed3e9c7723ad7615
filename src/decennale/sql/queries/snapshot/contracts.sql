-- Ages run from the start of the DOC to the end of the day.
select
    contract_id,
    year(doc_date) as doc_year,
    ($as_of - doc_date + 1) / 365.25 as age,
    (cover_end - doc_date + 1) / 365.25 as cover_age,
    -- An acceptance after the valuation is not known yet.
    if(acceptance_date <= $as_of, acceptance_date - doc_date, null) / 365.25 as acceptance_age,
    premium,
    acquisition_cost,
    claim_limit,
    construction_cost as declared_cost,
    construction_cost * index_deflator as construction_cost
from cut_contracts
join deflators on deflators.month = 12 * year(doc_date) + month(doc_date) - 1
order by contract
