-- Of the last snapshot read: the contracts of each DOC year that had opened by the valuation's
-- day of the year.
select contract
from cut_contracts
where strftime(doc_date, '%m%d')::int <= $last_day_of_year
order by contract
