-- A run never changes once stored, and holds all that its files are written from.

create table runs (
    run_id integer primary key,
    extract_id integer not null,
    as_of date not null,
    created_at timestamp not null,
    scenarios integer not null,
    seed bigint not null,
    model_key varchar not null,
    record varchar not null -- JSON: run.json
);

-- The key is a hash of the data known at the valuation, the assumptions that shape the fit,
-- and the code. Runs with the same key share one model.
create table models (
    model_key varchar primary key,
    model varchar not null -- JSON: model.json
);

-- Every result table of a run, in order. One that has no table of its own below is kept as Parquet.
create table run_tables (
    run_id integer not null,
    position integer not null,
    name varchar not null,
    parquet blob
);

create table run_summary_by_doc (
    run_id integer not null,
    position bigint not null,
    doc_year varchar not null,
    contracts bigint,
    premium double,
    claims_reported bigint,
    claims_open bigint,
    paid double,
    recovered double,
    case_reserve double,
    recourse_reserve double,
    open_paid double,
    open_recovered double,
    unknown_claims double,
    unknown_paid double,
    unknown_recovered double,
    reserve_gross double,
    reserve_recourse double,
    reserve_net double,
    ultimate_net double,
    loss_ratio double,
    reserve_net_sd double,
    reserve_net_p05 double,
    reserve_net_p50 double,
    reserve_net_p95 double,
    reserve_net_p995 double,
    simulation_error double
);

create table run_contracts (
    run_id integer not null,
    position bigint not null,
    contract_id varchar not null,
    doc_year bigint,
    premium double,
    frequency_group bigint,
    severity_class bigint,
    claims_reported bigint,
    claims_open bigint,
    paid double,
    recovered double,
    case_reserve double,
    recourse_reserve double,
    open_paid double,
    open_recovered double,
    unknown_claims double,
    unknown_paid double,
    unknown_recovered double,
    reserve_gross double,
    reserve_recourse double,
    reserve_net double,
    ultimate_net double,
    reserve_net_sd double,
    simulation_error double
);

create table run_open_claims (
    run_id integer not null,
    position bigint not null,
    claim_id varchar not null,
    contract_id varchar not null,
    doc_year bigint,
    age_days bigint,
    paid double,
    recovered double,
    case_reserve double,
    recourse_reserve double,
    future_paid double,
    future_recovered double,
    future_net double,
    remaining_days double,
    overridden boolean
);

create table run_cash_flows_quarterly (
    run_id integer not null,
    position bigint not null,
    doc_year bigint,
    calendar_year bigint,
    quarter bigint,
    claims double,
    paid double,
    recovered double,
    net double
);

create table run_methods (
    run_id integer not null,
    position bigint not null,
    doc_year varchar not null,
    method varchar not null,
    reserve_gross double,
    reserve_recourse double,
    reserve_net double,
    ultimate_net double,
    loss_ratio double
);

create table run_french_reserves (
    run_id integer not null,
    position bigint not null,
    doc_year varchar not null,
    open_gross double,
    open_recourse double,
    open_net double,
    unreported_gross double,
    unreported_recourse double,
    unreported_net double,
    unmanifested_gross double,
    unmanifested_recourse double,
    unmanifested_net double
);

create table run_psnem (
    run_id integer not null,
    position bigint not null,
    doc_year varchar not null,
    age bigint,
    manifested_net double,
    premium_net double,
    a double,
    b double,
    statutory double,
    modelled double
);
