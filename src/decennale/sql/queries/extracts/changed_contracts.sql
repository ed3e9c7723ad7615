-- Contracts that differ between two extracts. $cutoff is the old one's last day.
with
old as (select * from contracts where extract_id = $old),
new as (select * from contracts where extract_id = $new),

rerated as (
    select distinct contract_id
    from (select * from rating_factors where extract_id = $old) as o
    full join (select * from rating_factors where extract_id = $new) as n
        using (contract_id, factor)
    where o.number is distinct from n.number or o.level is distinct from n.level
),

classified as (
    select
        contract_id,
        coalesce(new.premium, 0) - coalesce(old.premium, 0) as premium,
        case
            when old.doc_date is null and new.doc_date > $cutoff then 'contracts_new'
            when old.doc_date is null then 'contracts_backdated'
            when new.doc_date is null then 'contracts_removed'
            when old.doc_date <> new.doc_date
                or old.premium is distinct from new.premium
                or old.acquisition_cost is distinct from new.acquisition_cost
                or old.claim_limit is distinct from new.claim_limit
                or old.construction_cost is distinct from new.construction_cost
                then 'contracts_altered'
            when contract_id in (select contract_id from rerated) then 'contracts_rerated'
            -- Works are accepted long after the DOC, and the end of cover is known only then.
            when old.acceptance_date is distinct from new.acceptance_date
                and least(old.acceptance_date, new.acceptance_date) > $cutoff
                then 'contracts_accepted'
            when old.acceptance_date is distinct from new.acceptance_date
                or old.cover_end is distinct from new.cover_end
                then 'contracts_altered'
        end as kind
    from old full join new using (contract_id)
)

select
    kind,
    kind not in ('contracts_new', 'contracts_accepted') as rewrites_history,
    count(*) as count,
    nullif(round(sum(premium), 2), 0) as amount,
    min(contract_id) as example
from classified
where kind is not null
group by kind
order by rewrites_history, kind;
