"""Rerun Powers and Restrepo (1993) on the bundled, SIMULATED stock, beside the paper's figures.

    python studies/king_mackerel.py --out DIR [--draws N] [--seeds N]

The paper's catches and indices were never published. The stock here has its error model and costs,
and was scaled to about its ABC: compare the CVs and relative gains, and not the tonnages.
"""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

import valuation
from valuation import decision

# From the paper's Tables 3 and 4 and its closing sums, for programs 0 to 5.
PAPER = {
    "mean ABC (t)": [2080, 2090, 2180, 2160, 2160, 2140],
    "median ABC (t)": [1980, 2040, 2160, 2150, 2140, 2130],
    "CV of ABC": [0.40, 0.31, 0.24, 0.23, 0.22, 0.20],
    "gain, most cautious strategy (t)": [0, 230, 480, 490, 510, 530],
    "gain, boldest strategy (t)": [0, -260, -380, -440, -470, -550],
    "opportunity loss, most cautious strategy (t)": [-1050, -830, -680, -640, -620, -580],
    "gain per cost, most cautious strategy (t)": [0, 150, 260, 240, 230, 230],
    "value at the dock ($ million a year)": [0, 0.836, 1.752, *[np.nan] * 3],
    "gain at recovery (t)": [0, 900, 1800, *[np.nan] * 3],
}


def comparison(results: xr.Dataset, economics: valuation.Economics) -> pd.DataFrame:
    """Our figures and their standard errors, in the order of `PAPER`."""
    summary, strategies = decision.summary(results), decision.strategies(results)
    cautious, bold = strategies.sel(strategy=1), strategies.sel(strategy=5)
    money = decision.appraise(results, economics, groups=5).sel(strategy=1)
    ours = [
        (summary, "mean", 1),
        (summary, "median", 1),
        (summary, "cv", 1),
        (cautious, "yield_gain", 1),
        (bold, "yield_gain", 1),
        (cautious, "opportunity_loss", 1),
        (cautious, "gain_per_cost", 1),
        (money, "yield_gain", economics.price_per_kg / 1000),
        (money, "long_term_yield_gain", 1),
    ]
    return pd.concat(
        pd.DataFrame(
            {
                "figure": figure,
                "program": results["program"],
                "paper": printed,
                "simulated_stock": table[name] * scale,
                "se": table[f"{name}_se"] * scale,
            }
        )
        for (figure, printed), (table, name, scale) in zip(PAPER.items(), ours, strict=True)
    )


def errors_against_seeds(scenario: valuation.Scenario, draws: int, seeds: int) -> pd.DataFrame:
    """The last program's reported standard errors, beside the spread over independent seeds."""
    pair = scenario.replace(programs=(scenario.programs[0], scenario.programs[-1]))
    rows = []
    for seed in range(seeds):
        results = valuation.run(pair, draws=draws, seed=seed, progress=False)
        for table, labels in (
            (decision.strategies(results), [f"strategy {j}" for j in range(1, 6)]),
            (decision.percentiles(results, 0.2), ["quota at 20% risk"]),
        ):
            gains, errors = table["yield_gain"].values[1], table["yield_gain_se"].values[1]
            rows += zip(labels, gains, errors**2, strict=True)
    runs = pd.DataFrame(rows, columns=["gain_in", "gain", "variance"]).groupby("gain_in")
    table = pd.DataFrame(
        {"reported_se": runs["variance"].mean() ** 0.5, "spread_over_seeds": runs["gain"].std()}
    )
    return table.assign(ratio=table["reported_se"] / table["spread_over_seeds"]).reset_index()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument(
        "--out", type=Path, required=True, help="a folder for the report and tables"
    )
    parser.add_argument("--draws", type=int, default=1000)
    parser.add_argument("--seeds", type=int, default=0, help="check the errors over this many runs")
    options = parser.parse_args()

    scenario = valuation.load_scenario("king-mackerel")
    results = valuation.run(scenario, draws=options.draws, seed=0)
    valuation.analyze(results, options.out)
    tables = {"comparison": comparison(results, scenario.economics)}
    if options.seeds:
        tables["standard_errors"] = errors_against_seeds(scenario, options.draws, options.seeds)
    print(f"Simulated stock. Good fits: {float((results['status'] == 0).mean()):.2%}")
    for name, table in tables.items():
        table.to_csv(options.out / f"{name}.csv", index=False)
        print(table.to_string(index=False, float_format="{:,.2f}".format, na_rep=""), end="\n\n")
    print(f"The paper's figures, redrawn, are in {options.out / 'report.html'}")


if __name__ == "__main__":
    try:
        main()
    except valuation.InputError as error:
        raise SystemExit(f"Error: {error}") from None
