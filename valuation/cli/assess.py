"""`valuation assess`: the base fit and its diagnostics."""

from pathlib import Path
from typing import Annotated

import typer

from valuation.cli.console import (
    SIMULATED,
    OutOption,
    OverwriteOption,
    ScenarioArgument,
    print_table,
)

PeelsOption = Annotated[
    int, typer.Option(metavar="N", min=0, help="Retrospective runs, each a year shorter.")
]


def command(
    scenario: ScenarioArgument,
    out: OutOption = None,
    peels: PeelsOption = 5,
    overwrite: OverwriteOption = False,
) -> None:
    """Assess the data as they are, and show how well they fit.

    Writes numbers, F, a summary and a page of diagnostics, by default to NAME-assessment.
    """
    from valuation.diagnostics.refits import diagnose
    from valuation.diagnostics.writing import PAGE, WRITES, summary, write_assessment
    from valuation.experiment.output import output_folder
    from valuation.readers.scenario_file import load_scenario
    from valuation.report.words import number

    loaded = load_scenario(scenario)
    out = out or Path(f"{Path(scenario).stem}-assessment")
    with output_folder(out, overwrite, WRITES) as staging:
        fit = diagnose(loaded, peels)
        write_assessment(fit, staging)
    rows = [
        (name, str(value) if isinstance(value, int) else number(value, 4))
        for name, value in summary(fit).items()
    ]
    if loaded.simulated:
        print(SIMULATED)
    print_table("The base fit (weights in tonnes)", ("name", "value"), rows)
    print(f"Diagnostics: {out / PAGE}")
