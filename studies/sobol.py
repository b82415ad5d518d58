"""Would scrambled Sobol deviates be better than pseudo-random ones?

    python studies/sobol.py [SCENARIO] [--runs 100]

Repeats a run of the first and last programs under many seeds, with each kind of deviate. The spread
of a gain over seeds is its true error. Sobol deviates are worth having only if that error is lower
for the same CPU time, and if the reported standard errors still match it.
"""

import argparse
import math
import time
from collections import Counter

import numpy as np
import pandas as pd
import xarray as xr
from scipy.special import ndtri
from scipy.stats import qmc

import valuation
from valuation.experiment import simulate
from valuation.experiment.streams import Streams

BLOCK, BLOCKS = 512, 2  # Sobol points are balanced in powers of two


class SobolStreams:
    """One block's deviates, from one scrambled sequence that all the inputs share out."""

    def __init__(self, seed, block, widths):
        self.size = BLOCK
        engine = qmc.Sobol(sum(widths.values()), seed=np.random.default_rng([seed, block]))
        deviates = ndtri(engine.random(BLOCK).T + 2.0**-31)  # off zero, to the middle of its cell
        self.rows = dict(
            zip(widths, np.split(deviates, np.cumsum([*widths.values()])), strict=False)
        )

    def normal(self, name, *shape):
        return self.rows[name].reshape(*shape, self.size).copy()


def widths_of(job):
    """How many deviates each input takes. The narrow ones get the first, and best, dimensions."""
    widths = Counter()

    class Counting(Streams):
        def normal(self, name, *shape):
            widths[name] = math.prod(shape)
            return super().normal(name, *shape)

    job.sampler.draw(job.scenario.programs[0], Counting(0, 0, 1))
    return dict(sorted(widths.items(), key=lambda pair: pair[1]))


def one_run(job, streams_of):
    """Estimates and reported errors of the last program's gains, and the CPU time of the draws."""
    start, programs = time.process_time(), job.scenario.programs
    abc = []
    for block in range(BLOCKS):
        streams = streams_of(block)
        samples = (job.sampler.draw(program, streams) for program in (programs[0], programs[-1]))
        abc.append([simulate.outcome(job.model(sample), BLOCK)[0] for sample in samples])
    seconds = time.process_time() - start
    draws = xr.Dataset(
        {"abc": (("program", "draw"), np.hstack(abc)), "cost": ("program", [1.0, 1.0])},
        {"program": ["first", "last"]},
    )
    risk = job.scenario.advice.risk
    groups = valuation.decision.strategies(draws).sel(program="last")
    quota = valuation.decision.percentiles(draws, risk).sel(program="last", risk=risk)
    gains = {f"at risk {risk:g}": quota} | {
        f"strategy {j}": groups.sel(strategy=j) for j in (1, 3, 5)
    }
    return [
        (name, float(gain["yield_gain"]), float(gain["yield_gain_se"]), seconds)
        for name, gain in gains.items()
    ]


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("scenario", nargs="?", default="king-mackerel")
    parser.add_argument("--runs", type=int, default=100)
    options = parser.parse_args()
    job = simulate.prepare(valuation.load_scenario(options.scenario))
    widths = widths_of(job)

    rows = []
    for seed in range(options.runs):
        kinds = {
            "random": lambda block, seed=seed: Streams(seed, block, BLOCK),
            "sobol": lambda block, seed=seed: SobolStreams(seed, block, widths),
        }
        rows += [(kind, *row) for kind, make in kinds.items() for row in one_run(job, make)]
    runs = pd.DataFrame(rows, columns=["deviates", "gain", "estimate", "reported", "seconds"])
    table = runs.groupby(["gain", "deviates"]).agg(
        mean=("estimate", "mean"),
        true_error=("estimate", "std"),
        reported_error=("reported", "mean"),
        cpu_seconds=("seconds", "mean"),
    )
    table["reported/true"] = table["reported_error"] / table["true_error"]
    table["error_at_1_s"] = table["true_error"] * np.sqrt(table["cpu_seconds"])
    print(f"{options.runs} runs of {BLOCK * BLOCKS} draws, in {sum(widths.values())} dimensions")
    print(table.round(2).to_string())
    print(f"Errors are in tonnes. A true error is known to {(2 * options.runs - 2) ** -0.5:.0%}.")


if __name__ == "__main__":
    main()
