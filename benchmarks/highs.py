"""The compact model of `--method mip`, solved by HiGHS. It prints a part of tourtree's result."""

import argparse
import json
import time

import highspy
import numpy as np

import tourtree
from tourtree.formulations.registry import problem_named


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file")
    parser.add_argument("--vehicles", type=int)
    parser.add_argument("--time-limit", type=float, required=True)
    arguments, _ = parser.parse_known_args()
    instance = tourtree.read(arguments.file, vehicles=arguments.vehicles)
    problem, started = problem_named(instance.problem), time.perf_counter()
    compact, routes_of = problem.function("mip", "build")(instance)

    highs, size = highspy.Highs(), len(compact.costs)
    options = {"output_flag": False, "threads": 1, "mip_rel_gap": 0.0}
    for name, value in (options | {"time_limit": arguments.time_limit}).items():
        highs.setOptionValue(name, value)
    highs.addVars(size, np.zeros(size), compact.uppers)
    highs.changeColsCost(size, np.arange(size), compact.costs)
    highs.changeColsIntegrality(size, np.arange(size), np.array(compact.integer, dtype=np.uint8))
    for terms, lower, upper in compact.rows:
        highs.addRow(lower, upper, len(terms), [j for j, _ in terms], [a for _, a in terms])
    highs.run()

    objective, status = None, "unknown"
    if highs.getInfo().primal_solution_status == highspy.kSolutionStatusFeasible:
        routes = routes_of(np.array(highs.getSolution().col_value))
        objective = problem.function("checker", "cost")(instance, routes)
        closed = highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
        status = "optimal" if closed else "feasible"
    bound, seconds = highs.getInfo().mip_dual_bound, time.perf_counter() - started
    print(
        json.dumps(
            {"status": status, "objective": objective, "lower_bound": bound, "seconds": seconds}
        )
    )


if __name__ == "__main__":
    main()
