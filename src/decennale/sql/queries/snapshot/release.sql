-- Free the memory of a cut that has been read.
drop table temp.cut_left_at_closure;
drop table temp.cut_movements;
drop table temp.cut_claims;
drop table temp.cut_contracts;
drop table temp.cut_reports;
