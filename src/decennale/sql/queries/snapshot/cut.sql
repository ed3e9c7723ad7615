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

create or replace temp table cut_movements as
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
        and coalesce(paid, recovered, case_reserve) is not null
)

select
    claim, date, position, is_dated,
    dated.case_reserve > 0 or dated.recourse_reserve > 0 as sets_reserve,
    coalesce(paid, 0)::decimal(24, 6) as paid,
    coalesce(recovered, 0)::decimal(24, 6) as recovered,
    (coalesce(paid, 0) * deflator)::decimal(24, 6) as paid_constant,
    (coalesce(recovered, 0) * deflator)::decimal(24, 6) as recovered_constant,
    last_value(case_reserve ignore nulls) over history::decimal(24, 6) as case_reserve,
    last_value(recourse_reserve ignore nulls) over history::decimal(24, 6) as recourse_reserve,
    last_value(case_reserve * deflator ignore nulls) over history as case_constant,
    last_value(recourse_reserve * deflator ignore nulls) over history as recourse_constant
from dated
join deflators on deflators.month = 12 * year(date) + month(date) - 1
window history as (partition by claim order by date, position rows unbounded preceding)
