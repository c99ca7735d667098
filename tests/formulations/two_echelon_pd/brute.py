"""The optimum of one scenario, one product and one vehicle a fleet, by trying every next event."""

from collections import defaultdict, deque
from itertools import product
from math import inf
from operator import le


def optimum(instance):
    whole, names = instance._description, instance.stops
    sites, fleets, (scenario,) = list(whole.sites().values()), whole.fleets, whole.scenarios
    full, empty = whole.products[0].full, whole.products[0].empty
    demand = [scenario.demand.get(name, {}).get("p", 0) for name in names]

    def penalty(stocks):
        total = 0
        for name, site, wanted, (fulls, empties) in zip(names, sites, demand, stocks, strict=True):
            off = wanted - fulls, empties
            if name[0] != "c":
                off = site.full.final.get("p", 0) - fulls, site.empty.final.get("p", 0) - empties
            for count, kind in zip(off, (full, empty), strict=True):
                if count > 0:
                    total += inf if kind.shortage_cost is None else count * kind.shortage_cost
        return total

    def exchanges(fleet, at, cargo, stock):
        name, site = names[at], sites[at]
        for taken in product(*(range(-c, int(s) + 1) for c, s in zip(cargo, stock, strict=True))):
            load = cargo[0] + taken[0], cargo[1] + taken[1]
            left = stock[0] - taken[0], stock[1] - taken[1]
            delivering, collecting = taken[0] <= 0 <= taken[1], taken[1] <= 0 <= taken[0]
            if name[0] == "c":
                allowed = delivering and left[0] <= demand[at]
            else:
                rooms = site.full.capacity, site.empty.capacity
                allowed = all(r is None or n <= r for n, r in zip(left, rooms, strict=True))
                if name[0] == "s" and not whole.transshipment:
                    allowed &= delivering if fleet.echelon == 1 else collecting
            allowed &= load[0] * full.weight + load[1] * empty.weight <= fleet.weight + 1e-9
            allowed &= load[0] * full.volume + load[1] * empty.volume <= (fleet.volume or inf)
            if allowed:
                yield load, left, abs(taken[0]) + abs(taken[1])

    def put(items, index, value):
        return (*items[:index], value, *items[index + 1 :])

    def dominated(vehicles, stocks, docks, cost):
        """By a state that is the same but for being no later and no dearer."""
        states = [state or (None, 0, None, None) for state in vehicles]
        key = tuple((at, cargo, left) for at, _, cargo, left in states), stocks
        marks = cost, *(state[1] for state in states), *(each for dock in docks for each in dock)
        if any(all(map(le, other, marks)) for other in seen[key]):
            return True
        seen[key].append(marks)
        return False

    def following(vehicles, stocks, docks):
        """A vehicle is None, or its site, clock, cargo and whether it has left its depot. A dock
        is its visits and its clock."""
        for (index, fleet), (at, site) in product(enumerate(fleets), enumerate(sites)):
            state, (begins, ends) = vehicles[index], fleet.shift or (0, inf)
            usual = [name for name in names if name[0] in ("ds", "sc")[fleet.echelon - 1]]
            reach = fleet.depots if state is None else [*(fleet.sites or usual), *fleet.depots]
            before, clock, cargo, _ = state or (None, begins, (0, 0), False)
            if names[at] not in reach or at == before or docks[at][0] == site.max_visits:
                continue
            way = 0 if state is None else instance.distances[before, at]
            opens, closes = site.window or (0, inf)
            start = max(clock + way / fleet.speed, docks[at][1], opens)
            cost = fleet.fixed_cost if state is None else fleet.cost_per_distance * way
            for load, left, moved in exchanges(fleet, at, cargo, stocks[at]):
                end = start + site.stop_time + moved * site.handling_time
                if start <= closes + 1e-9 and end <= ends + 1e-9:
                    moved_on = put(vehicles, index, (at, end, load, state is not None))
                    dock = docks[at][0] + 1, end
                    yield cost, (moved_on, put(stocks, at, left), put(docks, at, dock))

    stocks = [
        (0, scenario.returns.get(name, {}).get("p", 0))
        if name[0] == "c"
        else (site.full.stock.get("p", 0), site.empty.stock.get("p", 0))
        for name, site in zip(names, sites, strict=True)
    ]
    best, seen = inf, defaultdict(list)
    queue = deque([(0, ((None,) * len(fleets), tuple(stocks), ((0, 0),) * len(sites)))])
    while queue:
        cost, (vehicles, stocks, docks) = queue.popleft()
        if all(
            state is None or (names[state[0]] in fleet.depots and state[2:] == ((0, 0), True))
            for state, fleet in zip(vehicles, fleets, strict=True)
        ):
            best = min(best, cost + penalty(stocks))
        for step, state in following(vehicles, stocks, docks):
            if cost + step < best and not dominated(*state, cost + step):
                queue.append((cost + step, state))
    return best
