"""Time a grid of 100 TACs over 6,000 saved draws: python studies/benchmark_quota.py"""

import time

import numpy as np

import valuation


def time_tac_grid(tacs=100, draws=1000):
    """CPU seconds for king mackerel's six programs, with one year of quota and with five.

    Each figure covers every table of `analyze_quota`. The run that makes the draws is not timed.
    """
    results = valuation.run(valuation.load_scenario("king-mackerel"), draws=draws, progress=False)
    grid = np.linspace(0.25, 2, tacs) * float(results["abc"].median())
    seconds = {}
    for years in (1, 5):
        started = time.process_time()
        valuation.analyze_quota(results, tacs=grid, years=years)
        label = f"{tacs} TACs, {results['abc'].size:,} draws, thresholds over {years} year(s)"
        seconds[label] = time.process_time() - started
    return seconds


if __name__ == "__main__":
    for case, taken in time_tac_grid().items():
        print(f"{case}: {taken:.2f} CPU s")
