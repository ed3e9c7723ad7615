select
    run_id, as_of, extract_id, created_at, scenarios, seed,
    reserve_gross, reserve_recourse, reserve_net
from runs
join run_summary_by_doc using (run_id)
where doc_year = 'total'
order by run_id
