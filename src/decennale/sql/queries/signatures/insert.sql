insert into signatures
select $run_id, coalesce(max(position), 0) + 1, $name, $signed_by, $signed_at, $digests, $fingerprint
from signatures
