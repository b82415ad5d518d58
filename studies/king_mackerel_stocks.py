"""How far the ABC's CV depends on which simulated king mackerel stock happened to be drawn.

    python studies/king_mackerel_stocks.py

The bundled stock is one seed of its script. This runs the first and last programs on 30 others.
"""

import runpy
import warnings
from pathlib import Path

import pandas as pd

import valuation

SCRIPT = Path(__file__).parent.parent / "scenarios" / "king-mackerel" / "simulate.py"

if __name__ == "__main__":
    warnings.simplefilter("ignore", valuation.ValuationWarning)
    simulate = runpy.run_path(str(SCRIPT))["tables"]
    bundled = valuation.load_scenario("king-mackerel")
    rows = {}
    for seed in range(30):
        try:
            tables = {name: table.reset_index() for name, table in simulate(seed).items()}
        except ValueError:
            print(f"Seed {seed}: that stock cannot give the landings.")
            continue
        scenario = bundled.replace(
            stock=bundled.stock.replace(**tables), programs=bundled.programs[::5]
        )
        results = valuation.run(scenario, progress=False)
        first, last = valuation.decision.summary(results)["cv"].to_numpy()
        rows[seed] = {
            "base ABC (t)": results["base_abc"].item(),
            "CV, status quo": first,
            "CV, program 5": last,
            "their ratio": last / first,
            "good fits": (results["status"] == 0).mean().item(),
        }
    print(pd.DataFrame(rows).T.describe(percentiles=[0.1, 0.5, 0.9]).round(3))
