import pytest
from tiny_book import write_book

from decennale.cli.app import main


@pytest.fixture
def run(monkeypatch, capsys, tmp_path):
    def run(*arguments):
        monkeypatch.chdir(tmp_path)
        monkeypatch.setattr("sys.argv", ["decennale", *arguments])
        with pytest.raises(SystemExit) as stop:
            main()
        return stop.value.code, *capsys.readouterr()

    return run


def test_init_check_and_two_loads(run, tmp_path):
    assert run("init", "book")[0] == 0
    write_book(tmp_path / "book")
    status, out, err = run("check", "book")
    assert status == 0 and "4,850.25" in out and "assumptions.toml" in err
    assert "Loaded extract 1" in run("load", "s.duckdb", "book")[1]
    write_book(tmp_path / "book", transactions={"750": "700"})
    status, out, err = run("load", "s.duckdb", "book")
    assert status == 0 and "other past payments: 1, for -50.00" in out
    assert "Warning: History up to 2020-11-30" in err


def test_bad_rows_exit_2_until_they_are_set_aside(run, tmp_path):
    write_book(tmp_path / "book", claims={"C,002": "C,\x1b[2J"})
    for command in (["check"], ["load", "s.duckdb"]):
        status, _, err = run(*command, "book")
        assert status == 2 and "claims.csv, line 4, contract_id" in err and "\x1b" not in err
    status, _, err = run("load", "s.duckdb", "book", "--reject-to", "rejected.csv")
    assert status == 0 and "paid 750.00" in err
