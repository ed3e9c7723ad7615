-- Changes with any cell of an extract, even one that was edited outside decennale.
select [
    (select sum(hash(t)) from extracts as t where extract_id = $extract_id),
    (select sum(hash(t)) from contracts as t where extract_id = $extract_id),
    (select sum(hash(t)) from rating_factors as t where extract_id = $extract_id),
    (select sum(hash(t)) from claims as t where extract_id = $extract_id),
    (select sum(hash(t)) from transactions as t where extract_id = $extract_id)
]::varchar as fingerprint
