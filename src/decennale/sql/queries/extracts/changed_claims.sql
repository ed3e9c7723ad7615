-- Claims that differ between two extracts, amounts apart. $cutoff is the old one's last day.
with
old as (select * from claims where extract_id = $old),
new as (select * from claims where extract_id = $new),

classified as (
    select
        claim_id,
        case
            when old.report_date is null and new.report_date > $cutoff then 'claims_new'
            when old.report_date is null then 'claims_backdated'
            when new.report_date is null then 'claims_removed'
            when old.report_date <> new.report_date
                or old.contract_id <> new.contract_id
                or old.occurrence_date is distinct from new.occurrence_date
                then 'claims_altered'
            when old.close_date is not distinct from new.close_date then null
            when old.close_date is null and new.close_date > $cutoff then 'claims_closed'
            when new.close_date <= $cutoff then 'claims_altered'
            else 'claims_reopened'
        end as kind
    from old full join new using (claim_id)
)

select
    kind,
    kind not in ('claims_new', 'claims_closed') as rewrites_history,
    count(*) as count,
    null as amount,
    min(claim_id) as example
from classified
where kind is not null
group by kind
order by rewrites_history, kind;
