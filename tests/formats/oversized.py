"""Reads input that is past each limit under a cap on memory, and prints each refusal.

Usage: python -m tests.formats.oversized FOLDER
"""

import json
import resource
import sys
import time
from pathlib import Path

import tourtree
from tests.formats import readers, samples
from tourtree.reporting import suites

MANY, LARGE = 300_000, 200_000_000
ROOM = 100 * 2**20
"""Half of what one matrix over 5000 nodes takes."""


def cases(folder):
    """The name of each case, its file's content or its start and size, and what reads it."""

    def changed(problem, **changes):
        return json.dumps(json.loads(readers.DOCUMENTS[problem].sample(folder)) | changes)

    def table(problem, option, customers):
        path = folder / f"{problem}-{customers}.json"
        tourtree.write(tourtree.generate(problem, customers, **scenarios[problem]), path)
        return lambda own: tourtree.read(path, **{option: str(own)})

    def matrix(own):
        (folder / "stops.csv").write_text(samples.STOPS, encoding="utf-8")
        return tourtree.read(folder / "stops.csv", capacity=9, distances=own)

    read, scenarios = tourtree.read, {"cc-vrp": {}, "2e-malrpstt": {"scenarios": 1}}
    ones, points = [1] * 1600, [[0, 0]] * 1601
    yield "bytes", ("", 10**10), read
    yield "a large matrix", (samples.MATRIX.replace("ION : 4", "ION : 6000"), LARGE), read
    yield "large JSON", ('{"format": 1, "durations": [[' + "12," * 6000, LARGE), read
    yield "many stops", (samples.STOPS + '"customer","a","1","2","3"\n' * 6000, LARGE), read
    yield "a wide CSV matrix", ("12.5," * 6000 + "1\n", LARGE), matrix
    yield "pairs", "from,to,km\n" + "".join(f"a,{k},1\n" for k in range(MANY)), matrix
    yield "a solution", "Route #1: " + "1 " * MANY, tourtree.Result.read
    yield "rows of a section", samples.CVRP.replace("3 5\n", "3 5\n" * 4 * MANY), read
    yield "windows", changed("vrptw", windows=[[0, 1]] * 4 * MANY), read
    yield "names", changed("cvrp", names=["ab"] * 8 * MANY), read
    yield "lines", "1\n" * 6_000_000, read
    yield "nesting", '{"format": 1, "demands": ' + "[" * MANY, read
    yield "nesting in a result", '{"plan": ' * 33 + "1" + "}" * 33, tourtree.Result.read
    yield "nesting in a suite", "seeds = " + "[" * MANY, suites.read
    yield "keys in a suite", "a." * MANY + "a = 1", suites.read
    yield "bytes of a suite", ("", 2 * 10**6), suites.read
    yield "dimension", samples.MATRIX.replace("ION : 4", "ION : 1000000"), read
    yield "customers", samples.SET_4.replace("CUSTOMERS : 2", "CUSTOMERS : 4999"), read
    yield "solomon", samples.SOLOMON + "3 1 1 1 0 9 1\n" * MANY, read
    yield "dellaert", "5 6 0 90 10 2\n" * MANY + samples.DELLAERT, read
    yield "malrps", "1000000" + samples.MALRPS[1:], read
    yield "set 6", samples.SET_6.replace("7,8,7", "7,8,7 " * 10 * MANY), read
    yield "demands", changed("cvrp", demands=[1] * 10 * MANY), read
    yield "coordinates", changed("cvrp", coordinates=[[1, 1]] * MANY), read
    yield "5001 nodes", changed("cvrp", demands=[1] * 5000, coordinates=None), read
    yield "platforms", changed("2e-malrps", platform_costs=[1] * 4000, demands=[1] * 4000), read
    yield "sites", changed("2e-pd", customers=[{"max_visits": 2}] * 2 * MANY), read
    yield "tables", changed("cc-vrp", means=[10**6] * 1600, coordinates=points), read
    drawn = {"demands": "positive:0.3", "scenarios": 10**6}
    yield "draws", changed("cc-vrp", means=ones, coordinates=points, **drawn), read
    lists = ("platform_costs", "platform_capacities", "satellite_costs", "demands", "service_times")
    wide = dict.fromkeys(lists, [1] * 600) | {"windows": [[0, 1]] * 600, "availability": 0}
    yield "allocations", changed("2e-malrpstt", **wide, allocation_costs=0), read
    many = {"customers": 4000, "scenarios": 10**5}
    yield "generated scenarios", "", lambda _: tourtree.generate("2e-mlrpscd", **many)
    yield "columns", "1," * 10 * MANY, table("cc-vrp", "demands", 2)
    yield "matrices", "d1-s1\n" + "1\n" * 30_000, table("2e-malrpstt", "scenario_file", 40)
    yield "rows", "d1-s1\n" + "1\n" * MANY, table("2e-malrpstt", "scenario_file", 2)


def save(path, content, size=0):
    """Past a megabyte of blanks, the rest of a large file is a hole that takes no room."""
    with path.open("w", encoding="utf-8") as stream:
        stream.write(content + " " * 2**20 * bool(size))
        stream.truncate(size or None)


def main(folder):
    prepared = []
    for name, content, read in cases(folder):
        save(folder / name, *(content if isinstance(content, tuple) else [content]))
        prepared.append((name, read))
    pages = int(Path("/proc/self/statm").read_text().split()[0])
    resource.setrlimit(resource.RLIMIT_AS, (pages * resource.getpagesize() + ROOM,) * 2)
    for name, read in prepared:
        began, outcome = time.process_time(), "was read"
        try:
            read(folder / name)
        except tourtree.InputError as error:
            outcome = error.cause
        print(f"{name}, {time.process_time() - began:.2f} s: {outcome}")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
