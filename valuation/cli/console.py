"""Options and printing that the commands share."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Annotated

import typer

ScenarioArgument = Annotated[
    str,
    typer.Argument(
        metavar="SCENARIO", help="A scenario's TOML file, or a bundled name such as king-mackerel."
    ),
]
OutOption = Annotated[Path | None, typer.Option(metavar="DIR", help="The folder to write to.")]
DrawsOption = Annotated[int, typer.Option(metavar="N", min=1, help="Draws for each program.")]
SeedOption = Annotated[int, typer.Option(metavar="S", min=0, help="Seed of the random numbers.")]
WorkersOption = Annotated[
    int | None, typer.Option(metavar="N", min=1, help="Start a local cluster of N processes.")
]
SchedulerOption = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Use a running Dask scheduler.")
]
OverwriteOption = Annotated[bool, typer.Option("--overwrite", help="Replace earlier output.")]


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """Print a table whose first column is text and whose others are figures."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=box.SIMPLE_HEAD)
    for number, name in enumerate(header):
        table.add_column(Text(name), justify="right" if number else "left", overflow="fold")
    for row in rows:
        table.add_row(*map(Text, row))  # as Text, so that brackets in users' names are not markup
    Console().print(Text(title, style="bold"), table, sep="\n")
