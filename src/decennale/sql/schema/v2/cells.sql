-- SQL cannot read the Parquet of run_tables. So the columns that a view shows and that have no SQL
-- table are copied here, a cell to a row, and the views are defined anew at each run.
create table run_cells (
    run_id integer not null,
    table_name varchar not null,
    column_name varchar not null,
    position bigint not null,
    number double,
    text varchar
);
