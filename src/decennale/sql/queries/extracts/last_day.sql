-- The last day on which the extract records anything happening to a claim.
select max(day) as last_day
from (
    select greatest(report_date, close_date) as day from claims where extract_id = $extract_id
    union all
    select date from transactions where extract_id = $extract_id
);
