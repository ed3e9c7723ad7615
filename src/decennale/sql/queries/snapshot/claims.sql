-- One row for each reported claim, with its totals and its state.
create or replace temp table cut_claims as
with totals as (
    select
        claim,
        sum(paid) as paid,
        sum(recovered) as recovered,
        sum(paid_constant) as paid_constant,
        sum(recovered_constant) as recovered_constant,
        arg_max(case_reserve, (date, position)) as case_reserve,
        arg_max(recourse_reserve, (date, position)) as recourse_reserve,
        arg_max(case_constant, (date, position)) as case_constant,
        max(date) as last_row,
        max(date) filter (sets_reserve) as last_reserved,
        max(date) filter (paid <> 0 or recovered <> 0) as last_money
    from cut_movements
    group by claim
),

book as (
    select
        case
            when (select count(close_date) from cut_reports) > 0 then 'dates'
            when count(case_reserve) > 0 then 'reserves'
            when bool_or(is_dated) then 'silence'
            else 'none'
        end as closure_rule
    from cut_movements
),

states as (
    select
        r.claim, r.claim_id, r.contract, r.doc_date, r.occurrence_date, r.report_date,
        r.close_date as stated_close,
        totals.* exclude (claim),
        closure_rule,
        coalesce(totals.case_reserve > 0 or totals.recourse_reserve > 0, false) as is_reserved,
        case closure_rule
            -- A reserve set after the closure reopens a claim; money paid after it delays it.
            when 'dates' then if(
                r.close_date is null or (is_reserved and last_reserved > r.close_date),
                null, greatest(r.close_date, last_money)
            )
            when 'reserves' then if(is_reserved, null, last_row)
            when 'silence' then coalesce(last_row, r.report_date) + 365
            else r.report_date
        end as ending
    from cut_reports as r
    left join totals using (claim)
    cross join book
)

-- file_closed is the date that the file shows, before any late money.
select
    * exclude (stated_close),
    case when ending <= $as_of then ending end as close_date,
    case when ending <= $as_of then coalesce(stated_close, ending) end as file_closed
from states;

select
    claim_id,
    contract,
    year(report_date) as report_year,
    (report_date - doc_date + 0.5) / 365.25 as report_age,
    (report_date - occurrence_date)::double as delay,
    $as_of - report_date as watched,
    (close_date - report_date)::double as lifetime,
    coalesce(paid, 0)::double as paid,
    coalesce(recovered, 0)::double as recovered,
    case_reserve::double as case_reserve,
    recourse_reserve::double as recourse_reserve,
    coalesce(paid_constant, 0)::double as paid_constant,
    coalesce(recovered_constant, 0)::double as recovered_constant,
    case_constant,
    (file_closed - report_date)::double as closed_age,
    closure_rule
from cut_claims
order by claim
