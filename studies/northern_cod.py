"""Northern cod, as in Restrepo et al. (1990), Hoenig et al. (1990) and Restrepo et al. (1992).

    python studies/northern_cod.py DATA --out DIR

DATA is a folder of NAFO 2J3KL tables, each with years in rows and ages in columns: catage.csv,
wcatch.csv, maturity.csv, stock_weight_ncam.csv and survey_autumn.csv.
"""

import argparse
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.figure import Figure
from quota_findings import findings, interval, publish

import valuation

YEARS, AGES = range(1978, 1990), range(3, 14)
FULLY_RECRUITED = (7, 9)
FILES = ("catage", "wcatch", "maturity", "stock_weight_ncam", "survey_autumn")
NATURAL_MORTALITY = {"distribution": "uniform", "range": (0.15, 0.25)}
OLDEST_AGE = {"ages": FULLY_RECRUITED, "mean": "abundance", "ratio": 0.5}


def read(folder):
    """The papers' years and ages of each table."""
    tables = {}
    for name in FILES:
        table = pd.read_csv(folder / f"{name}.csv", index_col=0, encoding="utf-8-sig")
        table = table.loc[YEARS[0] : YEARS[-1], [str(age) for age in AGES]]
        tables[name] = table.rename(columns=int).rename_axis(index="year", columns="age")
    return tables


def scenario_1990(data):
    """Status quo F in 1990, with uniform errors in catch and normal errors in the survey."""
    survey = data["survey_autumn"].loc[:, :12].stack().rename("value").reset_index()
    return valuation.Scenario(
        title="Northern cod, 1990 error model",
        stock={
            "catch": data["catage"],
            "catch_weight": data["wcatch"],
            "stock_weight": data["stock_weight_ncam"],
            "maturity": data["maturity"],
            "natural_mortality": 0.2,
            "indices": survey.assign(index="autumn"),
            "plus_group": False,
            "catch_unit": "thousands",
            "weight_unit": "kg",
        },
        index={"autumn": {"ages": (3, 12), "timing": 11 / 12}},
        assessment={"estimate_ages": tuple(range(3, 13)), "oldest_age": OLDEST_AGE},
        advice={"target": "status quo", "interim_years": 0, "recruitment": "mean"},
        uncertainty={
            "catch": {"distribution": "uniform", "within": 0.05, "by": "cell"},
            "indices": {"distribution": "normal", "cv": 0.25},
            "natural_mortality": NATURAL_MORTALITY,
        },
        programs=[{"name": "status quo", "cost": 1.0}],
    )


def scenario_1992(data):
    """Status quo F in 1991, after a catch of 225,000 t in 1990, with resampled recruitment."""
    # The paper gives only the range of its catch CVs. We put 2% on the largest catch, 17% on the
    # smallest, and interpolate on log scales.
    size = np.log(data["catage"])
    cv = 0.17 * (0.02 / 0.17) ** ((size - size.min(axis=None)) / np.ptp(size.to_numpy()))
    return scenario_1990(data).replace(
        title="Northern cod, 1992 error model",
        advice={"target": "status quo", "interim_catch": 225_000, "recruitment": "mean"},
        uncertainty={
            "catch": {"distribution": "normal", "cv": cv, "by": "cell"},
            "indices": {"cv": 0.25},
            "natural_mortality": NATURAL_MORTALITY,
            "recruitment": {"distribution": "resampled"},
        },
    )


def last_f(results, prefix=""):
    """F in 1989 at ages 7 to 9, weighted by numbers."""
    cells = results.sel(year=YEARS[-1], age=slice(*FULLY_RECRUITED))
    numbers = cells[f"{prefix}numbers"]
    return (cells[f"{prefix}fishing_mortality"] * numbers).sum("age") / numbers.sum("age")


def causes(data):
    """Base fits that show how far each difference in the data can move the result."""
    scenario = scenario_1990(data)
    base = valuation.assess(scenario)
    f = base["fishing_mortality"].isel(year=-1) * 0.6 / last_f(base)
    untuned = {"terminal_f": f.values.tolist(), "oldest_age": OLDEST_AGE}
    averaged = data["wcatch"].rolling(3, min_periods=1).mean()
    variants = {
        "as assessed here": scenario,
        "last-year F raised to the papers' 0.60": scenario.replace(assessment=untuned),
        "without the survey of 1986": scenario_1990(
            data | {"survey_autumn": data["survey_autumn"].drop(1986)}
        ),
        "catch weights averaged over 1987-89": scenario_1990(data | {"wcatch": averaged}),
    }
    fits = {name: valuation.assess(variant) for name, variant in variants.items()}
    return pd.DataFrame(
        [
            (name, round(last_f(fit).item(), 3), round(fit["abc"].item()))
            for name, fit in fits.items()
        ],
        columns=["base_fit", "f_7_9_in_1989", "status_quo_catch_1990"],
    )


def comparison(tables):
    """Our figures beside those that the papers' texts state."""

    def table(study, name, **labels):
        return tables[study][name].isel(program=0).sel(labels)

    def reference(study, quantity, **style):
        return interval(table(study, "reference", quantity=quantity), **style)

    def catch(study):
        return interval(table(study, "tac"), "abc_", digits=0)

    def fate(study):
        return reference(study, "Change in biomass left", scale=100, digits=1)

    def options(study, forgone, *stated):
        for tac, their_risk, their_forgone in stated:
            at = table(study, "risk", tac=tac)
            yield f"Risk at {tac:,} t", their_risk, f"{at['risk']:.3f}"
            yield f"Yield forgone at {tac:,} t (t)", their_forgone, f"{at[forgone]:,.0f}"

    f = table("1990", "trajectories", year=1989, quantity="mean_f")
    recruits = table("1990", "trajectories", year=1989, quantity="recruitment")
    relative = interval(recruits, scale=1 / recruits["median"].item())
    early = [
        ("F at ages 7-9 in 1989", "0.60 (0.45 to 0.75)", interval(f)),
        ("Recruits in 1989, over their median", "1 (0.5 to 2)", relative),
        ("Multiplier to F0.1", "0.4 to 0.5", reference("1990", "Multiplier to F0.1")),
        ("Multiplier to Fmax", "about 1", reference("1990", "Multiplier to Fmax")),
        ("SPR", "0.17 to 0.26", reference("1990", "Current SPR")),
        ("Status quo catch in 1990 (t)", "210,000", catch("1990")),
        *options(
            "1990",
            "conditional_yield_forgone",
            (195_000, "0.09", "16,000"),
            (200_000, "0.20", "12,000"),
        ),
    ]
    late = [
        ("Status quo catch in 1991 (t)", "225,500 (170,000 to 260,000)", catch("1992")),
        ("Catch in 1991 under the 50% rule (t)", "163,000", catch("1992-half-rule")),
        *options("1992", "yield_forgone", (210_000, "0.14", "14,000"), (215_000, "0.26", "10,000")),
        ("Change in biomass left (%)", "12.9 (7.2 to 18.4)", fate("1992")),
        ("The same, with catch weights (%)", "", fate("catch weights")),
    ]
    rows = [(1990, *row) for row in early] + [(1992, *row) for row in late]
    return pd.DataFrame(rows, columns=["error_model", "quantity", "papers", "ours"])


def draw_last_f(results, out):
    """Figure 5 of Restrepo et al. (1990)."""
    f = last_f(results.isel(program=0)).to_series().dropna().rename("f_7_9_in_1989")
    f.to_csv(out / "last_f.csv", lineterminator="\n")
    figure = Figure(figsize=(6, 3), layout="constrained")
    axes = sns.histplot(f, stat="percent", linewidth=0, ax=figure.subplots())
    axes.axvline(0.6, color="black", linestyle="--", label="The paper's mean")
    axes.set(xlabel="F at ages 7-9 in 1989 (per year)", ylabel="Share of draws (%)")
    axes.legend(frameon=False)
    figure.savefig(out / "last_f.svg")


def main(folder, out, draws, seed):
    data = read(folder)
    run = partial(valuation.run, draws=draws, seed=seed)
    scenario = scenario_1992(data)
    early, late = run(scenario_1990(data)), run(scenario)
    tacs = np.arange(150_000, 300_001, 2500)
    tables = {
        "1990": valuation.analyze_quota(early, tacs=tacs, ages=FULLY_RECRUITED),
        "1992": valuation.analyze_quota(late, tacs=tacs),
        "1992-half-rule": valuation.analyze_quota(late, target="50% rule"),
    }
    for name, found in tables.items():
        valuation.write_quota_report(found, out / name, overwrite=True)
    risk = tables["1990"]["risk"].isel(program=0).to_dataframe()
    risk[["risk", "yield_forgone"]].to_csv(out / "risk.csv", lineterminator="\n")
    draw_last_f(early, out)

    # Two more runs test our explanations of the fate of biomass and of the bands' widths.
    same_weights = scenario_1992(data | {"stock_weight_ncam": data["wcatch"]})
    tables["catch weights"] = valuation.analyze_quota(run(same_weights), years=1)
    freedom = late["base_observations"] - late.sizes["series"] - late.sizes["parameter"]
    cv = float(np.sqrt(np.expm1(late["base_rss"] / freedom)))
    noisier = scenario.replace(uncertainty=scenario.uncertainty.replace(indices={"cv": cv}))
    label = f"1992, survey CV {cv:.2f} as in the residuals"
    tables[label] = valuation.analyze_quota(run(noisier), years=1)

    checked = pd.concat(findings(tables[name], name) for name in ("1990", "1992", label))
    publish({"comparison": comparison(tables), "causes": causes(data), "findings": checked}, out)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("data", type=Path, metavar="DATA")
    parser.add_argument("--out", type=Path, default=Path("northern-cod"), metavar="DIR")
    parser.add_argument("--draws", type=int, default=1000)
    parser.add_argument("--seed", type=int, default=0)
    given = parser.parse_args()
    if missing := [f"{name}.csv" for name in FILES if not (given.data / f"{name}.csv").is_file()]:
        parser.error(f"{given.data} lacks {', '.join(missing)}. Give the folder of 2J3KL tables.")
    main(given.data, given.out, given.draws, given.seed)
