-- Signed runs in the order of signing, each with the run that stands as the close of its date.
select
    run_id, as_of, name, signed_by, signed_at, digests, fingerprint,
    arg_max(run_id, position) over (partition by as_of) as close_id
from signatures
join runs using (run_id)
order by position
