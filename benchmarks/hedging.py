"""Measures the tables of the pages on progressive hedging, and prints them as Markdown.

TOURTREE_CLOCK=cpu python -m benchmarks.hedging gaps 2e-mlrpscd Ca1-2,3,15 ...
TOURTREE_CLOCK=cpu python -m benchmarks.hedging strategies 2e-malrpstt Ca1-2,3,15 ...
TOURTREE_CLOCK=cpu python -m benchmarks.hedging scenarios 2e-mlrpscd Cc1-2,3,15
python -m benchmarks.hedging workers 2e-mlrpscd Cc1-2,3,15
"""

import argparse
import json
import resource
import subprocess
import sys
from tempfile import TemporaryDirectory

import tourtree
from tests.public import FOLDER
from tourtree.drivers.hedging.parameters import STRATEGIES

FILES = {"2e-mlrpscd": "dellaert/{}.txt", "2e-malrpstt": "2e-malrps/{}"}
AIMS = {
    ("2e-mlrpscd", 15): (0.015, 200),
    ("2e-malrpstt", 10): (0.005, 60),
    ("2e-malrpstt", 15): (0.01, 300),
}
"""The gap at which a run ends, and its time limit."""


def derived(problem, name, scenarios=30):
    return tourtree.generate(
        problem, source=FOLDER / FILES[problem].format(name), scenarios=scenarios
    )


def row(*cells):
    shown = ("none" if c is None else f"{c:.2f}" if isinstance(c, float) else c for c in cells)
    print("|", " | ".join(map(str, shown)), "|", flush=True)


def bounds(result):
    return result.objective, result.lower_bound, None if result.gap is None else 100 * result.gap


def gaps(problem, name):
    """`ph` until its aim, and then `mip` for as long as that took."""
    instance = derived(problem, name)
    gap, seconds = AIMS[problem, instance.customers]
    hedged = tourtree.solve(instance, gap=gap, time_limit=seconds)
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024
    whole = (
        tourtree.solve(instance, method="mip", time_limit=hedged.seconds) if ARGUMENTS.mip else None
    )
    row(name, hedged.seconds, *bounds(hedged), megabytes, *(bounds(whole) if whole else ()))


def strategies(problem, name):
    """The search for consensus alone."""
    instance = derived(problem, name)
    choices = [{"strategy": strategy} for strategy in STRATEGIES]
    for options in choices + [{"subproblem": "decomposition"}] * (problem == "2e-malrpstt"):
        result = tourtree.solve(instance, max_nodes=0, **options)
        counts = result.statistics
        row(
            name,
            *options.values(),
            result.objective,
            counts["iterations"],
            counts["consensus_seconds"],
        )


def scenarios(problem, name):
    for count in 30, 100, 300:
        seconds = _iterations(derived(problem, name, count))
        row(count, seconds, 1000 * seconds / count)


def _iterations(instance):
    """The seconds of one iteration, from the difference between a short and a longer run."""
    short, longer = (
        tourtree.solve(instance, max_nodes=0, iterations=count).statistics for count in (1, 6)
    )
    seconds = longer["consensus_seconds"] - short["consensus_seconds"]
    return seconds / (longer["iterations"] - short["iterations"])


def workers(problem, name):
    """Seconds by the wall with one job and with two, each in a new process."""
    instance = derived(problem, name)
    gap, _ = AIMS[problem, instance.customers]
    with TemporaryDirectory() as folder:
        tourtree.write(instance, path := f"{folder}/instance.json")
        line = [
            sys.executable,
            "-m",
            "tourtree",
            "solve",
            path,
            "--json",
            "--quiet",
            f"--gap={gap}",
        ]
        one, two = (json.loads(subprocess.check_output([*line, f"--jobs={n}"])) for n in (1, 2))
    assert all(one[key] == two[key] for key in ("lower_bound", "nodes", "plan", "routes"))
    row(name, one["seconds"], two["seconds"], one["seconds"] / two["seconds"])


if __name__ == "__main__":
    tables = {each.__name__: each for each in (gaps, strategies, scenarios, workers)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", choices=tables)
    parser.add_argument("problem", choices=FILES)
    parser.add_argument("names", nargs="+")
    parser.add_argument("--no-mip", dest="mip", action="store_false")
    ARGUMENTS = parser.parse_args()
    for name in ARGUMENTS.names:
        tables[ARGUMENTS.table](ARGUMENTS.problem, name)
