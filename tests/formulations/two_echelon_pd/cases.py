"""Tiny instances on a line, where a distance is a difference and equals the time to drive it."""

from copy import deepcopy

import numpy as np

import tourtree
from tourtree.formulations.two_echelon_pd.instance import TwoEchelonPD


def unaided_mip(instance, **options):
    """The MIP without a plan from the gradient search."""
    parameters = tourtree.Parameters(first_solution=False)
    return tourtree.solve(instance, method="mip", parameters=parameters, **options)


def product(name="p", shortage_cost=1000, full=1, empty=1, volume=0):
    common = {"volume": volume, "shortage_cost": shortage_cost}
    return {"name": name, "full": {"weight": full, **common}, "empty": {"weight": empty, **common}}


def fleet(name, echelon, depot, weight, fixed_cost, **more):
    sizes = {"size": 1, "weight": weight, "fixed_cost": fixed_cost}
    return {"name": name, "echelon": echelon, "depots": [depot], **sizes, **more}


LINE = {
    "at": [0, 10, 13],
    "products": [product()],
    "suppliers": [{"max_visits": 2, "full": {"stock": {"p": 20}}}],
    "satellites": [{"max_visits": 3}],
    "customers": [{"max_visits": 1}],
    "fleets": [fleet("truck", 1, "d1", 20, 100), fleet("bike", 2, "s1", 6, 5)],
    "scenarios": [{"demand": {"c1": {"p": 4}}}],
}
"""The truck goes to the satellite for 100 + 20, and the bike to the customer for 5 + 6: 131."""


def parts(*changes):
    """`LINE`, with changes such as {"fleets.1.weight": 3}. An index past the end appends."""
    whole = deepcopy(LINE)
    for path, value in (item for change in changes for item in change.items()):
        *steps, last = (int(step) if step.isdigit() else step for step in path.split("."))
        part = whole
        for step in steps:
            part = part.setdefault(step, {}) if isinstance(part, dict) else part[step]
        if isinstance(part, list) and last == len(part):
            part.append(None)
        part[last] = deepcopy(value)
    return {"coordinates": [[x, 0] for x in whole.pop("at")], **whole}


def line(*changes):
    return TwoEchelonPD(**parts(*changes))


def awkward(seed):
    """One scenario of a few containers, with distances that are neither symmetric nor metric."""
    random = np.random.default_rng(seed)

    def pick(*values):
        return values[random.integers(len(values))]

    def site(visits):
        opens = pick(0, 0, 0, 4.5)
        window = pick(None, [opens, opens + pick(6, 12, 25)])
        times = {"stop_time": pick(0, 0, 0.7), "handling_time": pick(0, 0.3, 1.1)}
        return {"max_visits": visits, "window": window, **times}

    def section(most):
        stock, final = (int(random.integers(n + 1)) for n in (most, pick(0, 1)))
        capacity = pick(None, max(stock, final) + pick(0, 1))
        return {"stock": {"p": stock}, "final": {"p": final}, "capacity": capacity}

    def limits():
        return {"volume": pick(None, 1.1), "speed": pick(1, 2), "shift": pick(None, [1, 22])}

    def orders(*counts):
        return {name: {"p": pick(*counts)} for name in ("c1", "c2")}

    reach = pick(None, ["s1", "c1"])
    return TwoEchelonPD(
        products=[product("p", pick(9.5, 30, 30, None), pick(0, 1.3), pick(0, 0.6), 0.5)],
        suppliers=[site(2) | {"full": {"stock": {"p": 2}}, "empty": section(1)}],
        satellites=[site(pick(3, 4)) | {"full": section(1), "empty": section(1)}],
        customers=[site(pick(1, 2)), site(1)],
        fleets=[
            fleet("truck", 1, "d1", pick(2.6, 9), pick(0, 3), sites=reach, **limits()),
            fleet("bike", 2, "s1", pick(1.3, 3), pick(0, 1.5), **limits()),
        ],
        scenarios=[{"demand": orders(0, 1, 1, 2), "returns": orders(0, 0, 1)}],
        transshipment=pick(True, False),
        distances=random.choice([0, 1, 1.7, 2.2, 6.1], (4, 4)),
    )
