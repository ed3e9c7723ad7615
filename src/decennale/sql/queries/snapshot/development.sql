-- Nominal movements by DOC, occurrence and report year, and by the year in which they fell.
-- years_back counts anniversaries of the valuation, 0 being the last diagonal; calendar_year is
-- for the supervisor's triangles. case_reserve is a change, not a balance.
with changes as (
    select
        claim, date, 0 as claims, paid, recovered,
        coalesce(case_reserve, 0) - coalesce(lag(case_reserve) over history, 0) as case_reserve
    from cut_movements
    window history as (partition by claim order by date, position)

    union all

    select claim, report_date, 1, 0, 0, 0 from cut_claims
)

select
    year(doc_date) as doc_year,
    year(report_date) as report_year,
    year($as_of) - year(date)
        - (100 * month(date) + day(date) > $last_day_of_year)::int as years_back,
    -- A claim with no occurrence date is taken to have occurred when it was reported.
    year(least(occurrence_date, report_date)) as occurrence_year,
    year(date) as calendar_year,
    sum(claims)::double as claims,
    sum(changes.paid)::double as paid,
    sum(changes.recovered)::double as recourse,
    sum(changes.paid + changes.case_reserve)::double as incurred,
    sum(changes.case_reserve)::double as case_reserve
from changes
join cut_claims using (claim)
group by all
order by all
