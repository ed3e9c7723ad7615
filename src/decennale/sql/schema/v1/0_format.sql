-- One row for each format version that has been applied. This table never changes shape.

create table store_format (version integer not null);
