"""Small seeded instances, with the traits that break solvers."""

import numpy as np

from tourtree import CVRP, ESPPRC, VRPTW, Fleet, TwoEchelonCVRP


def distances(random, size):
    """Euclidean with shared places, or rounded, or asymmetric, or with no triangle inequality."""
    kind = random.integers(5)
    if kind == 3:
        return random.integers(0, 40, (size, size)).astype(float)
    if kind == 4:
        half = np.triu(random.uniform(1, 40, (size, size)), 1)
        return half + half.T
    points = (
        random.integers(0, 4, (size, 2)) * 10 if kind == 0 else random.uniform(0, 40, (size, 2))
    )
    exact = np.hypot(*(points[:, None] - points).T)
    return np.round(exact) if kind == 2 else exact


def demands(random, customers):
    values = random.integers(1, 10, customers).astype(float)
    if random.random() < 0.3:
        values[random.random(customers) < 0.4] = 0
    return values * 0.1 if random.random() < 0.2 else values


def capacity_for(random, values, vehicles):
    """So many vehicles are about enough, and sometimes just too few."""
    unit = 1 if np.array_equal(values, values.round()) else 0.1
    share = np.ceil(values.sum() / vehicles / unit - 1e-9) + random.choice([0, 0, 1, 2, 5])
    return max(values.max(), share * unit, unit)


def _one_echelon(random, customers):
    values, vehicles = demands(random, customers), int(random.integers(1, 2 + customers // 2))
    fleet = [{}, {"vehicles": vehicles}, {"max_vehicles": vehicles}][random.integers(3)]
    return {
        "distances": distances(random, customers + 1),
        "demands": values,
        "capacity": capacity_for(random, values, vehicles),
        **fleet,
    }


def cvrp(seed, customers=7):
    return CVRP(**_one_echelon(np.random.default_rng(seed), customers))


def vrptw(seed, customers=7):
    random = np.random.default_rng(seed)
    opens = random.integers(0, 120, customers)
    windows = np.column_stack([opens, opens + random.choice([0, 30, 60, 200], customers) + 15])
    own_durations = random.random() < 0.3
    return VRPTW(
        windows=np.vstack([[random.choice([0, 5]), random.choice([170, 260, 1e9])], windows]),
        service_times=random.choice([0, 0, 3, 8], customers),
        durations=distances(random, customers + 1) if own_durations else None,
        **_one_echelon(random, customers),
    )


def espprc(seed, customers=7):
    random = np.random.default_rng(seed)
    values = demands(random, customers)
    return ESPPRC(
        edge_weights=distances(random, customers + 1),
        node_weights=-random.uniform(0, random.choice([10, 40, 80]), customers + 1),
        demands=values,
        capacity=capacity_for(random, values, random.integers(1, 4)),
    )


def two_echelon(seed, customers=6, satellites=None):
    random = np.random.default_rng(seed)
    satellites = satellites or int(random.integers(1, 4))
    values = demands(random, customers)
    trucks, freighters = int(random.integers(1, 4)), int(random.integers(2, 2 + customers // 2))

    def fleet(size, capacity):
        return Fleet(
            capacity,
            size + int(random.integers(2)) if random.random() < 0.8 else None,
            random.choice([1, 1, 2.5]),
            random.choice([0, 0, 15]),
        )

    truck_capacity = max(values.sum() / trucks * random.choice([1, 1.1, 1.5]), 0.1)
    return TwoEchelonCVRP(
        satellites=satellites,
        distances=distances(random, 1 + satellites + customers),
        demands=values,
        trucks=fleet(trucks, truck_capacity),
        freighters=fleet(freighters, capacity_for(random, values, freighters)),
        handling_costs=random.choice([0, 0.5, 2], satellites) if random.random() < 0.5 else None,
        satellite_limits=random.integers(0, 4, satellites) if random.random() < 0.4 else None,
    )


ROUTING = {"cvrp": cvrp, "vrptw": vrptw, "2e-cvrp": two_echelon}
