insert into run_summary_by_doc by name select * from incoming_summary_by_doc;
insert into run_contracts by name select * from incoming_contracts;
insert into run_open_claims by name select * from incoming_open_claims;
insert into run_cash_flows_quarterly by name select * from incoming_cash_flows_quarterly;
insert into run_methods by name select * from incoming_methods;
insert into run_french_reserves by name select * from incoming_french_reserves;
insert into run_psnem by name select * from incoming_psnem;
