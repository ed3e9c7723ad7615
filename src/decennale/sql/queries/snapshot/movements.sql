-- Dated movements in constant euros, by day since the report.
select
    claim,
    date - report_date as day,
    m.paid_constant::double as paid,
    m.recovered_constant::double as recovered,
    m.case_constant as case_reserve,
    m.recourse_constant as recourse_reserve
from cut_movements as m
join cut_reports using (claim)
where is_dated
order by claim, date, position
