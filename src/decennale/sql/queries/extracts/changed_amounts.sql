-- Money that differs between two extracts, in claims. $cutoff is the old one's last day.
with
-- Without transactions, a closed claim's totals are dated at its closure, an open one's not at all.
movements as (
    select extract_id, claim_id, date, position, paid, recovered, case_reserve, recourse_reserve
    from transactions
    where extract_id in ($old, $new)
    union all
    select extract_id, claim_id, close_date, 0, paid, recovered, null, null
    from claims
    where extract_id in ($old, $new) and coalesce(paid, recovered) is not null
),

days as (
    select
        claim_id,
        date,
        sum(coalesce(paid, 0) * if(extract_id = $new, 1, -1)) as paid,
        sum(coalesce(recovered, 0) * if(extract_id = $new, 1, -1)) as recovered,
        arg_max(case_reserve, position) filter (extract_id = $old)
            is distinct from arg_max(case_reserve, position) filter (extract_id = $new)
        or arg_max(recourse_reserve, position) filter (extract_id = $old)
            is distinct from arg_max(recourse_reserve, position) filter (extract_id = $new)
            as reserve_differs,
        coalesce(date <= $cutoff, false) as is_past
    from movements
    group by claim_id, date
),

differences as (
    select if(is_past, 'paid_rewritten', 'paid_new') as kind, is_past, claim_id, paid as amount
    from days
    where abs(paid) >= 0.005
    union all
    select if(is_past, 'recovered_rewritten', 'recovered_new'), is_past, claim_id, recovered
    from days
    where abs(recovered) >= 0.005
    union all
    select 'reserves_rewritten', true, claim_id, null
    from days
    where is_past and reserve_differs
)

select
    kind,
    is_past as rewrites_history,
    count(distinct claim_id) as count,
    round(sum(amount), 2) as amount,
    first(claim_id order by abs(amount) desc, claim_id) as example
from differences
group by kind, is_past
order by rewrites_history, kind;
