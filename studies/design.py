"""Design a program at the cost of each of Powers and Restrepo's five, and compare on fresh draws.

    python studies/design.py --out design-study

The king mackerel stock is simulated. The budgets are Table 2's printed costs. Program 4's is
higher than the paper's own rule gives, since its bycatch is priced at 1.00 instead of 0.67.
"""

import argparse
import time
from pathlib import Path

import pandas as pd

import valuation
from valuation import decision


def compare(scenario: valuation.Scenario, place: int, draws: int, seed: int) -> dict[str, object]:
    """One of the paper's programs against the one designed for its cost."""
    paper, costs = scenario.programs[place], scenario.costs()
    budget = costs[place] / costs[0]
    start = time.process_time()
    design = valuation.design_program(scenario, budget, draws, seed, progress=False)
    seconds = time.process_time() - start
    table = design.tables["programs"]
    best, theirs = table.sel(program=design.program.name), table.sel(program=paper.name)

    # The paper's own measure too: the mean of the lowest fifth of the draws.
    pair = scenario.replace(programs=(paper, design.program))
    results = valuation.run(pair, table.attrs["check_draws"], seed)
    cautious = decision.strategies(results).sel(program=design.program.name, strategy=1)
    return {
        "program": paper.name,
        "budget": budget,
        "design_cost": best["cost"].item(),
        "paper_gain": theirs["yield_gain"].item(),
        "design_gain": best["yield_gain"].item(),
        "design_gain_in_search": table.attrs["search_gain"],
        "lead": theirs["lead_of_best"].item(),
        "lead_se": theirs["lead_of_best_se"].item(),
        "paper_credited_gain": theirs["credited_gain"].item(),
        "design_credited_gain": best["credited_gain"].item(),
        "design_credited_gain_se": best["credited_gain_se"].item(),
        "lead_in_strategy_1": cautious["yield_gain"].item(),
        "lead_in_strategy_1_se": cautious["yield_gain_se"].item(),
        "assessments": table.attrs["assessments"],
        "cpu_seconds": seconds,
        **design.tables["allocation"]["reduction"].to_series(),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--out", type=Path, default=Path("design-study"))
    parser.add_argument("--draws", type=int, default=1000)
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()

    scenario = valuation.load_scenario("king-mackerel")
    places = range(1, len(scenario.programs))
    table = pd.DataFrame(compare(scenario, p, arguments.draws, arguments.seed) for p in places)
    arguments.out.mkdir(parents=True, exist_ok=True)
    table.to_csv(arguments.out / "comparison.csv", index=False)
    print(f"{scenario.title}: tonnes at a risk of {scenario.advice.risk:g}, and CV reductions")
    print(table.set_index("program").T.round(2).to_string())


if __name__ == "__main__":
    main()
