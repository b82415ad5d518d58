"""How time and memory grow: with draws, programs and years, with workers, and at a million.

    python studies/scale.py [linear] [workers] [million] [--folder DIR]

With no part named, runs all three. Use a quiet machine; the million needs 2 GB of disk.
"""

import argparse
import math
import subprocess
import sys
import tempfile
import time
import warnings
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd
import psutil

import valuation


def simulated(years, programs):
    """A scenario on a simulated stock with 10 ages and a survey in every year."""
    rng, ages, mortality = np.random.default_rng(0), np.arange(1, 11), 0.2
    f = np.outer(rng.uniform(0.3, 0.5, years), np.minimum(ages / 3, 1))
    numbers = np.outer(rng.lognormal(7, 0.4, years), np.exp(-0.5 * (ages - 1)))
    for year in range(1, years):
        numbers[year, 1:] = (numbers[year - 1] * np.exp(-f[year - 1] - mortality))[:-1]
    labels = pd.Index(2020 - years + np.arange(years), name="year")
    catch = numbers * f / (f + mortality) * (1 - np.exp(-f - mortality))
    survey = pd.DataFrame(numbers * rng.lognormal(0, 0.2, f.shape), labels, ages).loc[:, 1:4]
    rows = survey.rename_axis(columns="age").stack().rename("value").reset_index()
    return valuation.Scenario(
        simulated=True,
        stock={
            "catch": pd.DataFrame(catch, labels, ages),
            "catch_weight": (0.5 * ages).tolist(),
            "maturity": np.minimum(ages / 4, 1).tolist(),
            "natural_mortality": mortality,
            "indices": rows.assign(index="survey"),
            "plus_group": False,
            "catch_unit": "thousands",
            "weight_unit": "kg",
        },
        index={"survey": {"ages": (1, 4), "timing": 0.0}},
        assessment={"estimate_ages": (1, 2, 3, 4)},
        uncertainty={
            "catch": {"cv": 0.1},
            "age_composition": {"sample_size": 2000},
            "indices": {"cv": 0.25},
        },
        programs=[
            {"name": f"program {k}", "reduce_cv": {"indices": k / 100}, "cost": 1 + k}
            for k in range(programs)
        ],
    )


def linear():
    """CPU time at a base size, and with each of draws, programs and years ten times as large."""
    base = {"draws": 5000, "programs": 2, "years": 10}

    def seconds(draws, programs, years):
        scenario = simulated(years, programs)
        start = time.process_time()
        valuation.run(scenario, draws, progress=False)
        return time.process_time() - start

    once = min(seconds(**base) for _ in range(3))
    print(f"{base}: {once:.2f} s of CPU")
    for name, size in base.items():
        tenfold = seconds(**base | {name: 10 * size})
        print(f"  10 x {name}: {tenfold:.2f} s, {tenfold / once:.1f} times as long")


def measure(*arguments):
    """Seconds on the clock, and the peak memory in MB of a command and its workers together."""
    start, peak = time.perf_counter(), 0
    command = [sys.executable, "-m", "valuation", *map(str, arguments)]
    process = psutil.Popen(command, stdout=subprocess.DEVNULL)
    while process.poll() is None:
        with suppress(psutil.Error):
            family = [process, *process.children(recursive=True)]
            peak = max(peak, sum(member.memory_info().rss for member in family))
        time.sleep(0.25)
    if process.returncode:
        sys.exit(f"{' '.join(command)} failed")
    return time.perf_counter() - start, peak / 1e6


def workers(folder, draws, rounds=3):
    """The whole command with no cluster and with 1 and 2 workers, in turn, as speeds drift."""
    seconds = np.zeros((rounds, 3))
    for turn, count in np.ndindex(seconds.shape):
        options = ["--workers", count] if count else []
        with tempfile.TemporaryDirectory(dir=folder) as out:
            seconds[turn, count], peak = measure(
                "run", "king-mackerel", "--draws", draws, "--out", out, *options
            )
        print(
            f"{draws:,} draws, {count or 'no'} workers: {seconds[turn, count]:.1f} s, {peak:.0f} MB"
        )
    for count, rival in enumerate(["no cluster", "one"]):
        low, middle, high = np.quantile(seconds[:, count] / seconds[:, 2], [0, 0.5, 1])
        print(f"  two workers: {middle:.2f} times as fast as {rival} ({low:.2f} to {high:.2f})")


def million(folder):
    """A million king mackerel assessments, and `analyze` on them."""
    programs = len(valuation.load_scenario("king-mackerel").programs)
    draws, out = math.ceil(1e6 / programs), folder / "million"
    seconds, peak = measure("run", "king-mackerel", "--draws", draws, "--out", out)
    size = (out / "results.nc").stat().st_size / 1e6
    print(
        f"{draws * programs:,} assessments: {seconds:.0f} s, {peak:.0f} MB, a file of {size:.0f} MB"
    )
    seconds, peak = measure("analyze", out / "results.nc", "--out", folder / "analysis")
    print(f"  analyze: {seconds:.0f} s, {peak:.0f} MB")


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", help="linear, workers or million")
    parser.add_argument("--folder", type=Path, help="where to put the temporary results")
    parser.add_argument("--draws", type=int, default=100_000, help="for the part on workers")
    options = parser.parse_args()
    warnings.simplefilter("ignore", valuation.ValuationWarning)
    with tempfile.TemporaryDirectory(dir=options.folder) as folder:
        parts = {
            "linear": linear,
            "workers": lambda: workers(Path(folder), options.draws),
            "million": lambda: million(Path(folder)),
        }
        if unknown := set(options.parts) - set(parts):
            parser.error(f"no such part: {', '.join(unknown)}")
        for name in options.parts or parts:
            parts[name]()


if __name__ == "__main__":
    main()
