-- Movements with the balances that stand after each, nominal and in constant euros.

-- A balance on a closed file counts, unless the system is one that never clears them: over a tenth
-- of the older closed files still carry one, and under a tenth of those ever moved again.
create or replace temp table cut_left_at_closure as
with files as (
    select
        claim, close_date,
        bool_or(is_dated) as is_dated,
        arg_max(r.case_reserve, (date, position)) filter (date <= close_date) as case_reserve,
        arg_max(r.recourse_reserve, (date, position)) filter (date <= close_date)
            as recourse_reserve,
        max(date) > close_date as moved_again,
        close_date <= (select median(close_date) from cut_reports) as is_older
    from cut_rows as r
    join cut_reports using (claim)
    where close_date is not null
    group by claim, close_date
),

habits as (
    select
        count(*) filter (case_reserve > 0) > greatest(0.1 * count(*), 9)
        and avg(moved_again::int) filter (case_reserve > 0) < 0.1 as keeps_case,
        count(*) filter (recourse_reserve > 0) > greatest(0.1 * count(*), 9)
        and avg(moved_again::int) filter (recourse_reserve > 0) < 0.1 as keeps_recourse
    from files
    where is_older
)

select
    claim, close_date, is_dated,
    case when keeps_case and case_reserve > 0 then case_reserve end as case_reserve,
    case when keeps_recourse and recourse_reserve > 0 then recourse_reserve end as recourse_reserve
from files, habits
where (keeps_case and files.case_reserve > 0) or (keeps_recourse and files.recourse_reserve > 0);

create or replace temp table cut_movements as
with cleared as (
    select * from cut_rows

    union all by name

    select
        claim, close_date as date, (select max(position) + 1 from cut_rows) as position, is_dated,
        0 * case_reserve as case_reserve, 0 * recourse_reserve as recourse_reserve
    from cut_left_at_closure
)

select
    claim, date, position, is_dated,
    cleared.case_reserve > 0 or cleared.recourse_reserve > 0 as sets_reserve,
    coalesce(paid, 0)::decimal(24, 6) as paid,
    coalesce(recovered, 0)::decimal(24, 6) as recovered,
    (coalesce(paid, 0) * deflator)::decimal(24, 6) as paid_constant,
    (coalesce(recovered, 0) * deflator)::decimal(24, 6) as recovered_constant,
    last_value(case_reserve ignore nulls) over history::decimal(24, 6) as case_reserve,
    last_value(recourse_reserve ignore nulls) over history::decimal(24, 6) as recourse_reserve,
    last_value(case_reserve * deflator ignore nulls) over history as case_constant,
    last_value(recourse_reserve * deflator ignore nulls) over history as recourse_constant
from cleared
join deflators on deflators.month = 12 * year(date) + month(date) - 1
window history as (partition by claim order by date, position rows unbounded preceding);

drop table temp.cut_rows;

select
    count(*) as files,
    coalesce(sum(case_reserve::decimal(24, 6)), 0)::double as case_reserve,
    coalesce(sum(recourse_reserve::decimal(24, 6)), 0)::double as recourse_reserve
from cut_left_at_closure
