-- Months of the index that differ between two extracts.
with
old as (select month, value from index_values where extract_id = $old),
new as (select month, value from index_values where extract_id = $new)

select
    if(old.value is null, 'index_new', 'index_revised') as kind,
    old.value is not null as rewrites_history,
    count(*) as count,
    null as amount,
    strftime(min(month), '%Y-%m') as example
from old full join new using (month)
where old.value is distinct from new.value
group by kind, rewrites_history
order by rewrites_history;
