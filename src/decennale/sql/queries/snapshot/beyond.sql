-- What the extract holds after the valuation day.
with ours as (
    select * from claims where extract_id = $extract_id
),

events as (
    select report_date as day from ours
    union all
    select close_date from ours where close_date is not null
    union all
    select date from transactions
    where extract_id = $extract_id and (paid <> 0 or recovered <> 0)
),

still_open as (
    select * from ours where report_date <= $as_of and coalesce(close_date > $as_of, true)
),

later as (
    select doc_date, premium from contracts where extract_id = $extract_id and doc_date > $as_of
)

select
    (select count(*) from later) as contracts,
    (select coalesce(sum(premium::decimal(24, 6)), 0)::double from later) as premium,
    (select max(doc_date) from later) as last_doc,
    (select count(*) from events where day > $as_of) as events,
    (select count(*) from events where day > $as_of - 31 and day <= $as_of) as last_month,
    (select count(*) from still_open) as open_claims,
    (
        select count(*) from still_open where paid <> 0 or case_reserve <> 0 or recourse_reserve <> 0
    ) as open_totals
