-- What the extract covers, in all and up to the valuation.
with events as (
    select report_date as day from claims where extract_id = $extract_id
    union
    select close_date from claims where extract_id = $extract_id and close_date is not null
    union
    select date from transactions where extract_id = $extract_id
),

recent_gaps as (
    select day - lag(day) over (order by day) as days
    from events
    where day <= $as_of
        and day > (select max(day) from events where day <= $as_of) - interval 2 year
)

select
    (select max(day) from events) as extract_end,
    (select max(day) from events where day <= $as_of) as last_event,
    (select coalesce(max(days), 0) from recent_gaps) as longest_gap,
    (
        select min(doc_date) from contracts
        where extract_id = $extract_id and doc_date <= $as_of
    ) as first_doc
