"""What `bench` adds to a run, and how long `table` takes: `python -m benchmarks.overhead`."""

import json
import os
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import tourtree
from tourtree.engine._stop import PROCESSOR_TIME

RUNS, RESULTS = 40, 10_000
CITY = Path(__file__).parents[1] / "instances/city.json"


def clock():
    """With TOURTREE_CLOCK=cpu, the processor time of all the processes that have ended."""
    return sum(os.times()[2:4]) if PROCESSOR_TIME else time.perf_counter()


def timed(*arguments):
    started = clock()
    line = [sys.executable, "-m", "tourtree", *map(str, arguments)]
    subprocess.run(line, check=True, stdout=subprocess.DEVNULL)
    return clock() - started


def added_seconds(folder, runs):
    """The whole command's time, less the results' own `seconds`, for each run."""
    instance, out = folder / "small.json", folder / f"runs-{runs}"
    tourtree.write(tourtree.generate("2e-cvrp", 12), instance)
    spent = timed("bench", instance, "--out", out, "--seeds", f"1-{runs}", "--quiet")
    return (spent - sum(tourtree.Result.read(path).seconds for path in out.iterdir())) / runs


def many_results(folder):
    """Copies of a real result, as 2500 instances in 25 groups under 4 configurations."""
    timed("bench", CITY, "--out", folder / "one", "--quiet")
    result, out = json.loads(next((folder / "one").iterdir()).read_text()), folder / "many"
    out.mkdir()
    for number in range(RESULTS):
        name = f"city-{number // 4}"
        result |= {"instance": name, "seconds": 1 + number % 97, "nodes": number % 89}
        result["run"] |= {"file": name, "instance_hash": name, "group": f"set {number // 400}"}
        result["run"]["configuration"] = f"rule {number % 4}"
        (out / f"{number}.json").write_text(json.dumps(result))
    return out


def main():
    with TemporaryDirectory() as name:
        folder = Path(name)
        for runs in (1, RUNS):
            print(f"bench of {runs}: adds {added_seconds(folder, runs):.2f} s a run")
        results = many_results(folder)
        for format in ("markdown", "csv", "latex"):
            print(f"table, {format}: {timed('table', results, '--format', format):.1f} s")


if __name__ == "__main__":
    main()
