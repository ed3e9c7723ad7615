"""A made-up book that is small enough to check by hand."""

import duckdb

FILES = {
    "contracts": """\
contract_id,doc_date,acceptance_date,premium,construction_cost,region
001,2015-01-20,2016-03-01,1000.50,200000,Bretagne
002,2016-06-15,,2000,350000,Île-de-France
003,2018-02-01,2019-02-01,1500,120000,Bretagne
""",
    "claims": """\
claim_id,contract_id,occurrence_date,report_date,close_date
A,001,2017-04-01,2017-04-25,2018-01-15
B,001,2019-08-10,2019-09-02,
C,002,2020-01-05,2020-02-14,2020-11-30
""",
    "transactions": """\
claim_id,date,paid,recovered,case_reserve
A,2017-04-25,0,0,5000
A,2017-09-13,4200.25,0,0
A,2018-06-20,-200,3000,
B,2019-09-02,0,0,900
B,2019-09-02,100,0,800
C,2020-11-30,750,0,0
""",
    "index": "month,value\n2015-01,105.1\n2015-02,104.8\n2020-12,113.6\n",
}
TABLES = ("contracts", "rating_factors", "claims", "transactions", "index_values")


def write_book(folder, **edits):
    """Each edit is a file's whole text, None for no file, or a mapping of old text to new."""
    folder.mkdir(exist_ok=True)
    for name, text in FILES.items():
        edit = edits.get(name, {})
        if isinstance(edit, dict):
            for old, new in edit.items():
                assert old in text
                text = text.replace(old, new)
        if edit is not None:
            content = edit if isinstance(edit, str) else text
            (folder / f"{name}.csv").write_text(content, encoding="utf-8")
    return folder


def query(store, sql):
    with duckdb.connect(store, read_only=True) as connection:
        return connection.execute(sql).fetchall()


def stored_rows(store, extract_id=1):
    select = "select * exclude extract_id from {} where extract_id = {}"
    with duckdb.connect(store, read_only=True) as connection:
        return {t: connection.execute(select.format(t, extract_id)).fetchall() for t in TABLES}
