"""CPU time of the whole chain against a plain SciPy fit, and the time and memory of the commands.

    python studies/benchmark.py DATA [chain] [commands] [quota] [statistical]

DATA is the folder with bench/baseline.py and examples/north-sea-cod.toml. With no part named, runs
all four. Use a quiet machine.
"""

import argparse
import runpy
import statistics
import subprocess
import sys
import tempfile
import time
import warnings
from contextlib import suppress
from pathlib import Path

import psutil

import valuation

COMMANDS = (
    "--help",
    "run king-mackerel",
    "design king-mackerel --budget 1.83",
    "check king-mackerel --years 20",
)


def chain(data, draws=5000, rounds=5):
    """The two are timed in turn, so that a change in the machine's speed affects both."""
    baseline = runpy.run_path(str(data / "bench" / "baseline.py"))["seconds_per_draw"]
    scenario = valuation.load_scenario(data / "examples" / "north-sea-cod.toml")
    valuation.run(scenario, 1, progress=False)  # imports are not the chain
    pairs = []
    for seed in range(rounds):
        start = time.process_time()
        valuation.run(scenario, draws, seed, progress=False)
        ours = (time.process_time() - start) / (draws * len(scenario.programs))
        pairs.append((ours, baseline(15)))
    ratios = [theirs / ours for ours, theirs in pairs]
    ours, theirs = (1000 * statistics.median(times) for times in zip(*pairs, strict=True))
    print(f"North Sea cod, CPU per draw and program: {ours:.3f} ms; baseline: {theirs:.0f} ms")
    print(f"Times faster: {statistics.median(ratios):.0f} ({min(ratios):.0f} to {max(ratios):.0f})")


def commands(data):
    for command in COMMANDS:
        with tempfile.TemporaryDirectory() as folder:
            start, peak = time.perf_counter(), 0
            process = psutil.Popen(
                [sys.executable, "-m", "valuation", *command.split()],
                cwd=folder,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
            )
            while process.poll() is None:
                with suppress(psutil.NoSuchProcess):
                    peak = max(peak, process.memory_info().rss)
                time.sleep(0.01)
            if process.returncode:
                sys.exit(f"valuation {command} failed")
            print(f"valuation {command}: {time.perf_counter() - start:.2f} s, {peak / 1e6:.0f} MB")


def script(name):
    return lambda data: subprocess.run([sys.executable, Path(__file__).with_name(name)], check=True)


PARTS = {
    "chain": chain,
    "commands": commands,
    "quota": script("benchmark_quota.py"),
    "statistical": script("benchmark_statistical.py"),
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", type=Path)
    parser.add_argument("parts", nargs="*", metavar="part", help=", ".join(PARTS))
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(PARTS):
        parser.error(f"no such part: {', '.join(unknown)}")
    warnings.simplefilter("ignore", valuation.ValuationWarning)
    for part in arguments.parts or PARTS:
        PARTS[part](arguments.data)
