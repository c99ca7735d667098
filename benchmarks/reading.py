"""How reading and checking grow at ten times the usual size: `python -m benchmarks.reading`.

All stops share one place, so that any routes keep time and no solver is needed. What the readers
and checkers do does not depend on those values.
"""

import json
import time
from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory

import tourtree

USUAL, SCENARIOS, PER_ROUTE = 100, 10, 5
PLACE = [12.5, 7.25]


def groups(size):
    names = [f"c{k + 1}" for k in range(size)]
    return [names[k : k + PER_ROUTE] for k in range(0, size, PER_ROUTE)]


def route(echelon, stops, **more):
    return {"echelon": echelon, "stops": stops} | more


def timed(routes, *keys):
    return [each | dict.fromkeys(keys, (0,) * len(each["stops"])) for each in routes]


def one_echelon(size):
    routes = [route(1, ["d1", *group, "d1"]) for group in groups(size)]
    instance = {"capacity": 50, "demands": [1] * size, "coordinates": [PLACE] * (size + 1)}
    return instance, routes, {}


def two_echelons(size, garages=(), scenario=None):
    """A truck for each freighter."""
    routes = []
    for group in groups(size):
        first = ["g1", "d1", "s1", "g1"] if garages else ["d1", "s1", "d1"]
        second = ["g2", "s1", *group, "g2"] if garages else ["s1", *group, "s1"]
        details = scenario and {"carries": group}
        routes.append(route(1, first, drops={"s1": PER_ROUTE}, scenario=scenario, details=details))
        routes.append(route(2, second, scenario=scenario))
    return {"demands": [1] * size, "coordinates": [PLACE] * (size + 2 + len(garages))}, routes


def vrptw(size):
    instance, routes, plan = one_echelon(size)
    return instance | {"windows": [[0, 90]] * (size + 1)}, routes, plan


def espprc(size):
    weights = [[0.25] * (size + 1)] * (size + 1)
    instance = {"capacity": size, "demands": [1] * size, "edge_weights": weights}
    return instance, [route(1, ["d1", *(f"c{k + 1}" for k in range(size)), "d1"])], {}


def cc_vrp(size):
    instance, routes, plan = one_echelon(size)
    return instance | {"demands": "mixed", "means": [1] * size}, routes, plan


def two_echelon_cvrp(size):
    instance, routes = two_echelons(size)
    fleets = {"trucks": {"capacity": 50}, "freighters": {"capacity": 50}}
    return instance | fleets | {"satellites": 1}, routes, {}


def two_echelon_vrptw(size):
    instance, routes, plan = two_echelon_cvrp(size)
    return instance | {"windows": [[0, 90]] * size}, timed(routes, "times"), plan


def two_echelon_vrpsd(size):
    instance, routes = two_echelons(size)
    for k in range(0, len(routes), 2):
        routes[k]["drops"], routes[k + 1]["supplied_by"] = None, k + 1
    return instance | {"demands": "mixed", "means": [1] * size, "satellites": 1}, routes, {}


def sites(size):
    costs = {"platform_costs": [1], "platform_capacities": [size], "satellite_costs": [1]}
    return costs | {"truck_capacity": 50, "freighter_capacity": 50, "windows": [[0, 90]] * size}


def malrps(size):
    instance, routes = two_echelons(size, garages=("g1", "g2"))
    moments = {"platform": "d1", "satellite": "s1", "pickup": 0, "transfer": 0, "delivery": 0}
    itineraries = [
        {"customer": name, "truck": 2 * k + 1, "freighter": 2 * k + 2, **moments}
        for k, group in enumerate(groups(size))
        for name in group
    ]
    plan = {"platforms": ["d1"], "satellites": ["s1"], "itineraries": itineraries}
    return instance | sites(size), timed(routes, "times", "departures"), plan


def two_stages(size, opened, garages=()):
    days = [two_echelons(size, garages, scenario=k + 1) for k in range(SCENARIOS)]
    allocation = {f"c{k + 1}": ["d1", "s1"] for k in range(size)}
    plan = {"open": opened, "allocation": allocation, "outsourced": [[]] * SCENARIOS}
    routes = [each for _, routes in days for each in routes]
    return days[0][0] | {"outsourcing_costs": 9}, routes, plan


def mlrpscd(size):
    instance, routes, plan = two_stages(size, ["s1"])
    instance |= {key: value for key, value in sites(size).items() if key[0] in "stf"}
    demands = [[1] * size] * SCENARIOS
    return instance | {"platforms": 1, "origins": [1] * size, "demands": demands}, routes, plan


def malrpstt(size):
    instance, routes, plan = two_stages(size, ["d1", "s1"], ("g1", "g2"))
    durations = [[[0] * (size + 2)] * (size + 2)] * SCENARIOS
    return instance | sites(size) | {"durations": durations}, timed(routes, "times"), plan


def pickups(size):
    crate, trips = {"weight": 1}, groups(size)
    fleet = {"name": "van", "echelon": 2, "size": size, "depots": ["s1"], "weight": 50}
    instance = {
        "products": [{"name": "milk", "full": crate, "empty": crate}],
        "suppliers": [{"max_visits": 1}],
        "satellites": [{"max_visits": size, "full": {"stock": {"milk": size}}}],
        "customers": [{}] * size,
        "fleets": [fleet],
        "scenarios": [{"demand": {f"c{k + 1}": {"milk": 1} for k in range(size)}}] * SCENARIOS,
        "coordinates": [PLACE] * (size + 2),
    }
    routes, logs = [], []
    for k, group in enumerate(trips):
        turns = [2 * k + 1, *[1] * PER_ROUTE, 2 * k + 2]
        routes.append(route(2, ["s1", *group, "s1"], vehicle="van", details={"turns": turns}))
        full = [{"milk": PER_ROUTE}, *[{"milk": -1}] * PER_ROUTE, {}]
        logs.append(
            {"id": k + 1, "times": [0] * len(full), "full": full, "empty": [{}] * len(full)}
        )
    return instance, routes, {"scenarios": [{"shortage": 0, "routes": logs}] * SCENARIOS}


CASES = {
    "cvrp": one_echelon,
    "vrptw": vrptw,
    "espprc": espprc,
    "cc-vrp": cc_vrp,
    "2e-cvrp": two_echelon_cvrp,
    "2e-vrptw": two_echelon_vrptw,
    "2e-vrptw-co-od": two_echelon_vrptw,
    "2e-vrpsd": two_echelon_vrpsd,
    "2e-malrps": malrps,
    "2e-mlrpscd": mlrpscd,
    "2e-malrpstt": malrpstt,
    "2e-pd": pickups,
}


def texts(size):
    """Each text format's name and content."""

    def rows(pattern, first=1, count=size):
        return "".join(pattern.format(k) + "\n" for k in range(first, first + count))

    head = f"TYPE: CVRP\nDIMENSION: {size}\nCAPACITY: 9\nDEMAND_SECTION\n{rows('{} 0')}"
    yield "VRPLIB", f"{head}EDGE_WEIGHT_TYPE: EUC_2D\nNODE_COORD_SECTION\n{rows('{} 12.5 7')}"
    matrix = rows("12.25 " * size)
    yield "VRPLIB matrix", f"{head}EDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_SECTION\n{matrix}"
    yield "Solomon", "A\nVEHICLE\nNUMBER\n9 9\nCUSTOMER\nCUST\n" + rows("{} 1 2 0 0 90 0", 0)
    yield "Sets 5, 6", f"1,30,2,40\n1,2,8,1,0\n0,0 1,2\n{'5,6,5 ' * size}\n"
    yield "Dellaert", rows("5 6 0 90 10 2") + "1 2 10\n0 0 0\n"
    places = rows("{0} 5 6 1 0 90 {0}") + rows("{} 1 2 50 99", size + 1, 2)
    garages = rows("{} 0 0", size + 3, 2)
    yield "Escobar-Vargas", f"{size} 1 1 0 2 9 9 0 0 0\n0 0 0 0\n{places}{garages}{'3 ' * size}\n"


def tables(size):
    """Each CSV file's name, the option that takes it, and its content."""
    names = [f"Stop {k}" for k in range(size + 1)]
    stops = "".join(f"{name},12.5,7.25,{min(k, 1)}\n" for k, name in enumerate(names))
    yield "CSV of stops", None, "name,x,y,demand\n" + stops
    rows = "".join(name + ",12.25" * len(names) + "\n" for name in names)
    yield "Stops with a matrix", "distances", f",{','.join(names)}\n{rows}"
    pairs = "".join(f"{a},{b},12.25\n" for a, b in product(names, names))
    yield "Stops with a list of pairs", "distances", "from,to,distance\n" + pairs


def seconds(function, *arguments, **options):
    """The least processor time of three calls, or that of one slow call."""
    times = []
    while len(times) < 3 and sum(times) < 1:
        began = time.process_time()
        function(*arguments, **options)
        times.append(time.process_time() - began)
    return min(times)


def stored(problem, size, folder):
    """The paths of an instance and of a result whose routes the checker accepts."""
    instance, routes, plan = CASES[problem](size)
    paths = folder / "instance.json", folder / "result.json"
    paths[0].write_text(json.dumps({"format": 1, "problem": problem} | instance))
    objective = {"espprc": (size + 1) / 4, "2e-malrps": 2, "2e-mlrpscd": 1, "2e-malrpstt": 2}
    result = {"format": 1, "status": "feasible", "objective": objective.get(problem, 0)}
    routes = [each | {"id": k + 1} for k, each in enumerate(routes)]
    paths[1].write_text(json.dumps(result | {"routes": routes, "plan": plan}))
    return paths


def check(instance, path):
    tourtree.check(instance, tourtree.Result.read(path))


def measured(folder):
    """By file and job, the seconds at the usual size and at ten times that."""
    figures = {}
    for problem, size in product(CASES, (USUAL, 10 * USUAL)):
        path, result = stored(problem, size, folder)
        row = figures.setdefault(f"`{problem}`, JSON", ([], []))
        row[0].append(seconds(tourtree.read, path))
        row[1].append(seconds(check, tourtree.read(path), result))
    for size in (USUAL, 10 * USUAL):
        for name, content in texts(size):
            (folder / "a.txt").write_text(content)
            figures.setdefault(name, ([], []))[0].append(seconds(tourtree.read, folder / "a.txt"))
        for name, option, content in tables(size):
            path = folder / f"{option or 'stops'}.csv"
            path.write_text(content)
            options = {"capacity": 50} | ({option: path} if option else {})
            row = figures.setdefault(name, ([], []))
            row[0].append(seconds(tourtree.read, folder / "stops.csv", **options))
        path, history = stored("cc-vrp", size, folder)[0], folder / "history.csv"
        history.write_text((";".join(["12,5"] * size) + "\n") * 1000)
        row = figures.setdefault("A history of 1000 rows, with decimal commas", ([], []))
        row[0].append(seconds(tourtree.read, path, demands=str(history)))
    return figures


def main():
    print(f"| File | Read {USUAL} | Read {10 * USUAL} | Check {USUAL} | Check {10 * USUAL} |")
    print("| --- | ---: | ---: | ---: | ---: |")
    with TemporaryDirectory() as folder:
        for name, (reading, checking) in measured(Path(folder)).items():
            cells = [f"{1000 * each:.1f}" for each in reading + checking]
            print(f"| {name} | {' | '.join(cells + [''] * (4 - len(cells)))} |")


if __name__ == "__main__":
    main()
