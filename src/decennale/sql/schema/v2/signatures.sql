-- A signature names a run and marks it as a close. It is never changed or withdrawn: a later one
-- on another run of the same date supersedes it.

create table signatures (
    run_id integer primary key,
    position integer not null, -- the order of signing, from 1
    name varchar not null,
    signed_by varchar not null,
    signed_at timestamp not null, -- UTC
    digests varchar not null, -- JSON: a SHA-256 of each stored column of the run
    fingerprint varchar not null -- a SHA-256 of the rest of this row
);

-- The run that stands as the close of each valuation date.
create view v_closes as
select run_id, as_of, name, signed_by, signed_at, fingerprint
from signatures
join runs using (run_id)
qualify position = max(position) over (partition by as_of);
