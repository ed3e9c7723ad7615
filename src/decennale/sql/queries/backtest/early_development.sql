-- The diagonals of snapshot/development, over the contracts of early_contracts alone.
with changes as (
    select claim, date, 0 as claims, paid, recovered from cut_movements
    union all
    select claim, report_date, 1, 0, 0 from cut_reports
)

select
    year(doc_date) as doc_year,
    year($as_of) - year(date) - (strftime(date, '%m%d')::int > $last_day_of_year)::int as years_back,
    sum(claims)::double as claims,
    sum(changes.paid)::double as paid,
    sum(changes.recovered)::double as recourse
from changes
join cut_reports using (claim)
where strftime(doc_date, '%m%d')::int <= $last_day_of_year
group by all
order by all
