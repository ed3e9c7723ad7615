-- Each load is a full extract, kept beside the earlier ones. Amounts are nominal.
-- An optional column that the extract lacks is null throughout.

create table extracts (
    extract_id integer primary key,
    loaded_at timestamp not null,
    data_hash varchar not null,
    record varchar not null -- JSON: sources, control totals, rejected rows, changes, warnings
);

create table contracts (
    extract_id integer not null,
    contract_id varchar not null,
    doc_date date not null,
    acceptance_date date,
    cover_end date,
    premium double,
    acquisition_cost double,
    claim_limit double,
    construction_cost double
);

-- Factor names are values, so a user's header never becomes SQL. A factor fills either
-- number or level throughout; a missing value has no row.
create table rating_factors (
    extract_id integer not null,
    contract_id varchar not null,
    factor varchar not null,
    number double,
    level varchar
);

-- The totals are null when the extract has a transactions table.
create table claims (
    extract_id integer not null,
    claim_id varchar not null,
    contract_id varchar not null,
    occurrence_date date,
    report_date date not null,
    close_date date,
    paid double,
    recovered double,
    case_reserve double,
    recourse_reserve double
);

-- A null balance means that the row leaves the previous balance as it was.
create table transactions (
    extract_id integer not null,
    claim_id varchar not null,
    date date not null,
    position bigint not null, -- order in the file
    paid double,
    recovered double,
    case_reserve double,
    recourse_reserve double
);

create table index_values (
    extract_id integer not null,
    month date not null, -- first day of the month
    value double not null
);
