import io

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


def test_a_legacy_console_gets_plain_minus_signs_and_straight_columns(monkeypatch):
    stream = io.TextIOWrapper(io.BytesIO(), "cp1252", write_through=True)
    monkeypatch.setattr("sys.stdout", stream)
    print_table("鯖", ["Program", "Bias"], [["Síld", "−0.25"], ["調査", "−1%"]])
    printed = stream.buffer.getvalue().decode("cp1252")

    assert all(text in printed for text in ("Síld", "\\u8abf\\u67fb", "-0.25", "-1%"))
    assert len({len(line) for line in printed.splitlines()[1:]}) == 1
