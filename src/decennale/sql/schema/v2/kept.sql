-- Steps of the last run that the next one need not do again. A key is a hash of all that its step
-- read, code included. No result rests on these rows, and they can be deleted at any time.
create table kept_work (
    step varchar not null,
    key varchar not null,
    position integer not null,
    name varchar not null,
    format varchar not null,
    content blob not null
);
