"""A compact model for one echelon, with a variable for each arc."""

from collections.abc import Callable

import numpy as np

from tourtree.engine.arrays import Floats, Ints
from tourtree.formulations.compact import Compact, each, solve_compact, trips
from tourtree.formulations.cvrp.instance import CVRP
from tourtree.formulations.cvrp.routes import depot_routes
from tourtree.formulations.result import Route
from tourtree.formulations.run import Run


def arc_model(instance: CVRP) -> tuple[Compact, Ints]:
    compact = Compact()
    arcs = compact.arcs(instance.distances)
    capacity = min(instance.capacity, instance.demands.sum()) or 1.0
    compact.serve_customers(arcs[None], np.concatenate([[0], instance.demands / capacity]))
    compact.row(each(arcs[0], 1), *instance._fleet)
    return compact, arcs


def build(instance: CVRP) -> tuple[Compact, Callable[[Floats], list[Route]]]:
    compact, arcs = arc_model(instance)
    return compact, lambda values: depot_routes(trips(arcs, values))


def solve(instance: CVRP, run: Run) -> None:
    solve_compact(*build(instance), run)
