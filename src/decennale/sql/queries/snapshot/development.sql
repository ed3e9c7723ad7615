-- Nominal movements by DOC year, report year and years before the valuation.
-- Diagonals end on the anniversaries of the valuation: 0 is the last one.
with changes as (
    select
        claim, date, 0 as claims, paid, recovered,
        coalesce(case_reserve, 0) - coalesce(
            lag(case_reserve) over (partition by claim order by date, position), 0
        ) as case_reserve
    from cut_movements

    union all

    select claim, report_date, 1, 0, 0, 0 from cut_claims

    union all

    -- A closed claim holds no reserve, whatever its last row says.
    select claim, close_date, 0, 0, 0, -case_reserve
    from cut_claims
    where close_date is not null and case_reserve <> 0
)

select
    year(doc_date) as doc_year,
    year(report_date) as report_year,
    year($as_of) - year(date)
        - (100 * month(date) + day(date) > $last_day_of_year)::int as years_back,
    sum(claims)::double as claims,
    sum(changes.paid)::double as paid,
    sum(changes.recovered)::double as recourse,
    sum(changes.paid + changes.case_reserve)::double as incurred
from changes
join cut_claims using (claim)
group by all
order by all
