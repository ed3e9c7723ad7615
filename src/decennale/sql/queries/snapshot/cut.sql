-- Everything known on the valuation day, in an order that owes nothing to the files' order.
-- Amounts are decimals here, so that their sums do not depend on the order of addition.

create or replace temp table cut_contracts as
select row_number() over (order by contract_id) - 1 as contract, *
from contracts
where extract_id = $extract_id and doc_date <= $as_of;

create or replace temp table cut_reports as
select
    row_number() over (order by contract, report_date, claim_id) - 1 as claim,
    contract,
    doc_date,
    claims.* replace (case when close_date <= $as_of then close_date end as close_date)
from claims
join cut_contracts using (contract_id)
where claims.extract_id = $extract_id and report_date <= $as_of;

-- The rows that say something new: a balance that only repeats the last one is set to null.
create or replace temp table cut_rows as
with book as (
    select count(close_date) > 0 as has_closures from cut_reports
),

dated as (
    select claim, date, position, t.paid, t.recovered, t.case_reserve, t.recourse_reserve,
        true as is_dated
    from transactions as t
    join cut_reports using (claim_id)
    where t.extract_id = $extract_id and date <= $as_of

    union all

    -- An open claim's totals hold at the extract's date only.
    select claim, coalesce(close_date, if(has_closures, $as_of, report_date)), 0,
        paid, recovered, case_reserve, recourse_reserve, false
    from cut_reports, book
    where (close_date is not null or $totals_hold)
        and coalesce(paid, recovered, case_reserve, recourse_reserve) is not null
),

changes as (
    select * replace (
        nullif(case_reserve, last_value(case_reserve ignore nulls) over earlier) as case_reserve,
        nullif(
            recourse_reserve, last_value(recourse_reserve ignore nulls) over earlier
        ) as recourse_reserve
    )
    from dated
    window earlier as (
        partition by claim order by date, position rows between unbounded preceding and 1 preceding
    )
)

select * from changes
where paid <> 0 or recovered <> 0 or coalesce(case_reserve, recourse_reserve) is not null
