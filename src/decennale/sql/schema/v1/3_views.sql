-- For notebooks and BI tools: see docs/outputs.md. Later formats may add columns, never remove one.
-- Total rows are left out, so that any column can be summed.

create view v_runs as
select
    run_id, as_of, extract_id, created_at, scenarios, seed, contracts, premium, claims_reported,
    claims_open, paid, recovered, case_reserve, recourse_reserve, open_paid, open_recovered,
    unknown_claims, unknown_paid, unknown_recovered, reserve_gross, reserve_recourse,
    reserve_net, ultimate_net, loss_ratio, reserve_net_sd, reserve_net_p05, reserve_net_p50,
    reserve_net_p95, reserve_net_p995, simulation_error
from runs
join run_summary_by_doc using (run_id)
where doc_year = 'total';

create view v_summary_by_doc as
select
    run_id, as_of, try_cast(t.doc_year as bigint) as doc_year,
    contracts, premium, claims_reported, claims_open, paid, recovered, case_reserve,
    recourse_reserve, open_paid, open_recovered, unknown_claims, unknown_paid,
    unknown_recovered, reserve_gross, reserve_recourse, reserve_net, ultimate_net, loss_ratio,
    reserve_net_sd, reserve_net_p05, reserve_net_p50, reserve_net_p95, reserve_net_p995,
    simulation_error
from run_summary_by_doc as t
join runs using (run_id)
where t.doc_year <> 'total';

create view v_contracts as
select
    run_id, as_of, contract_id, doc_year, premium, frequency_group, severity_class,
    claims_reported, claims_open, paid, recovered, case_reserve, recourse_reserve, open_paid,
    open_recovered, unknown_claims, unknown_paid, unknown_recovered, reserve_gross,
    reserve_recourse, reserve_net, ultimate_net, reserve_net_sd, simulation_error
from run_contracts
join runs using (run_id);

create view v_open_claims as
select
    run_id, as_of, claim_id, contract_id, doc_year, age_days, paid, recovered, case_reserve,
    recourse_reserve, future_paid, future_recovered, future_net, remaining_days, overridden
from run_open_claims
join runs using (run_id);

create view v_cash_flows as
select
    run_id, as_of, doc_year, calendar_year, quarter, claims, paid, recovered, net
from run_cash_flows_quarterly
join runs using (run_id);

create view v_methods as
select
    run_id, as_of, try_cast(t.doc_year as bigint) as doc_year,
    method, reserve_gross, reserve_recourse, reserve_net, ultimate_net, loss_ratio
from run_methods as t
join runs using (run_id)
where t.doc_year <> 'total';

create view v_french_reserves as
select
    run_id, as_of, try_cast(t.doc_year as bigint) as doc_year,
    open_gross, open_recourse, open_net, unreported_gross, unreported_recourse, unreported_net,
    unmanifested_gross, unmanifested_recourse, unmanifested_net
from run_french_reserves as t
join runs using (run_id)
where t.doc_year <> 'total';

create view v_psnem as
select
    run_id, as_of, try_cast(t.doc_year as bigint) as doc_year,
    age, manifested_net, premium_net, a, b, statutory, modelled
from run_psnem as t
join runs using (run_id)
where t.doc_year <> 'total';
