import pytest

from valuation.cli.console import print_table

HEADER = ["Program", "Bias of the ABC", "95% interval holds the truth", *["Yield (t)"] * 4]
FIGURES = ["-2%", "96%", "1,106,000", "+100,000", "2,000,000", "3,000,000"]


@pytest.mark.parametrize("columns", [30, 80, 200])
@pytest.mark.parametrize("name", ["status quo", "[b]Síld[/b]", "a name that goes on " * 4])
def test_figures_and_short_names_stay_whole_in_any_terminal(columns, name, monkeypatch, capsys):
    monkeypatch.setenv("COLUMNS", str(columns))
    print_table("Title", HEADER, [[name, *FIGURES]])
    printed = capsys.readouterr().out

    assert FIGURES in [line.split()[-6:] for line in printed.splitlines()]
    assert name[:11] in printed and "…" not in printed
