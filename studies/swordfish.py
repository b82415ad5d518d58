"""The swordfish procedure of Restrepo et al. (1992), on the bundled SIMULATED stock.

python studies/swordfish.py --out DIR
"""

import argparse
from pathlib import Path

import pandas as pd
import seaborn as sns
from matplotlib.figure import Figure
from quota_findings import findings, interval, publish

import valuation

FULLY_RECRUITED = (5, 9)


def comparison(tables, catches):
    """Our figures beside those that the paper's text states."""
    first = {name: table.isel(program=0) for name, table in tables.items()}
    rows = [
        (name, theirs, interval(first["reference"].sel(quantity=name)))
        for name, theirs in (
            ("Multiplier to F0.1", "about 0.25"),
            ("Multiplier to Fmax", "about 0.5"),
        )
    ]
    for name, theirs in zip(catches, ("about 18,000", "11,000 to 13,000"), strict=True):
        band = catches[name].quantile([0.025, 0.5, 0.975]).set_axis(["low", "median", "high"])
        rows.append((f"Catch in {name} (t)", theirs, interval(band, digits=0)))

    ratios, cv = first["ratios"].sel(quantity="mean_f"), first["variation"].mean("year")
    risen = ratios["above_base_year"].sel(year=[1986, 1987, 1988]).values
    best = sorted(cv["numbers_cv"].to_series().nsmallest(3).index)
    rows += [
        ("F at ages 5+, 1979 over 1978", "about 1", interval(ratios.sel(year=1979))),
        (
            "Draws with F above 1978's in 1986, 1987, 1988",
            "100%, 100%, 100%",
            ", ".join(f"{share:.0%}" for share in risen),
        ),
        ("Ages whose numbers are best known", "3, 4, 5", ", ".join(map(str, best))),
        (
            "CV of F at ages 7, 8 and 9+",
            "lower at 8 and 9+",
            ", ".join(f"{value:.3f}" for value in cv["f_cv"].sel(age=[7, 8, 9]).values),
        ),
    ]
    return pd.DataFrame(rows, columns=["quantity", "paper", "ours_simulated"])


def draw_catches(catches, out):
    """Figure 9 of the paper."""
    catches.to_csv(out / "catches.csv", lineterminator="\n")
    figure = Figure(figsize=(6.5, 3.2), layout="constrained")
    axes = sns.histplot(
        catches,
        stat="percent",
        common_norm=False,
        element="step",
        bins=50,
        palette="colorblind",
        ax=figure.subplots(),
    )
    axes.set(xlabel="Catch (t)", ylabel="Share of draws (%)", title="Simulated swordfish")
    axes.locator_params(axis="x", nbins=5)
    sns.move_legend(axes, "upper left", bbox_to_anchor=(1, 1), frameon=False)
    figure.savefig(out / "catches.svg")


def main(out, draws, seed):
    scenario = valuation.load_scenario("swordfish")
    results = valuation.run(scenario, draws=draws, seed=seed)
    # The same seed gives the same draws, so this is the first run's interim year.
    advice = scenario.advice.replace(target="status quo", interim_years=0)
    interim = scenario.replace(advice=advice, programs=scenario.programs[:1])
    catches = pd.DataFrame(
        {
            "1989, at status quo F": valuation.run(interim, draws=draws, seed=seed)["abc"][
                0
            ].to_series(),
            "1990, at the midpoint": results["abc"][0].to_series(),
        }
    )
    tables = valuation.analyze_quota(results, ages=FULLY_RECRUITED)
    valuation.write_quota_report(tables, out, overwrite=True)
    draw_catches(catches, out)
    # One more run tests whether it is M that makes the early years uncertain.
    errors = scenario.uncertainty.replace(natural_mortality=None)
    known_m = valuation.run(interim.replace(uncertainty=errors), draws=draws, seed=seed)
    known_m = valuation.analyze_quota(known_m, ages=FULLY_RECRUITED, years=1)
    checked = pd.concat([findings(tables, "simulated"), findings(known_m, "simulated, M exact")])
    publish({"comparison": comparison(tables, catches), "findings": checked}, out)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--out", type=Path, default=Path("swordfish-study"), metavar="DIR")
    parser.add_argument("--draws", type=int, default=1000)
    parser.add_argument("--seed", type=int, default=0)
    given = parser.parse_args()
    main(given.out, given.draws, given.seed)
