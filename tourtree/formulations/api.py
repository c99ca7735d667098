"""Reading, solving, checking and generating, for any problem."""

import os
from collections.abc import Callable
from math import inf, isclose
from typing import Any

import numpy as np

from tourtree.engine import Stop
from tourtree.formats import documents, files
from tourtree.formats.errors import InputError
from tourtree.formats.text import Text
from tourtree.formulations import fields
from tourtree.formulations.checking import require
from tourtree.formulations.instance import Instance
from tourtree.formulations.registry import Problem, problem_named, problems
from tourtree.formulations.result import Result
from tourtree.formulations.run import Progress, Run
from tourtree.formulations.settings import Parameters, Settings
from tourtree.formulations.supervisor import supervise

INSTANCE_FORMAT = 1


def read(path: str | os.PathLike[str], problem: str | None = None, **options: Any) -> Instance:
    """Read an instance. `options` are the problem's own, such as `vehicles=5`.

    The problem is detected from the file unless it is named.
    """
    text = Text.read(path)
    document = documents.load(text, INSTANCE_FORMAT) if text.is_json else None
    try:
        chosen = _detect(text, problem) if document is None else _declared(document, problem)
        options = chosen.checked(options, chosen.options)
        reader = chosen.function("reader", "read" if document is None else "from_json")
        instance: Instance = reader(*([text] if document is None else [text, document]), **options)
    except InputError as error:
        if error.path is not None or error.field in options:
            raise
        line = None if document is None else documents.line_of(text, error.field)
        raise InputError(error.cause, text.path, line) from None
    return instance


def _detect(text: Text, name: str | None) -> Problem:
    if name is not None:
        return problem_named(name)
    fitting = [each for each in problems().values() if each.function("reader", "recognizes")(text)]
    if len(fitting) != 1:
        names = ", ".join(each.name for each in fitting or problems().values())
        raise text.lines[0].error(
            f"cannot tell which problem this file holds: name one of {names} with --problem"
        )
    return fitting[0]


def _declared(document: dict[str, Any], name: str | None) -> Problem:
    declared = document.pop("problem", name)
    if not isinstance(declared, str) or declared not in problems():
        cause = f"the key 'problem' must be one of {', '.join(problems())}, not {declared!r}"
        raise InputError(cause, field="problem")
    if name not in (None, declared):
        raise InputError(f"this is an instance of {declared}, not {name}", field="problem")
    return problems()[declared]


def write(instance: Instance, path: str | os.PathLike[str]) -> None:
    """Write an instance as JSON, which `read` takes."""
    document = {"format": INSTANCE_FORMAT, "problem": instance.problem}
    for key, value in instance._arguments().items():
        if value is not None:
            document[key] = value.tolist() if isinstance(value, np.ndarray) else value
    files.write(path, documents.dump(document).encode())


def generate(problem: str, customers: int, seed: int = 0, **options: Any) -> Instance:
    """A random, feasible instance. The same arguments give the same instance."""
    chosen = problem_named(problem)
    if not 1 <= (fields.count("customers", customers) or 0) < fields.MAX_NODES:
        raise InputError(f"customers must be from 1 to {fields.MAX_NODES - 1}, not {customers}")
    random = np.random.default_rng(fields.count("seed", seed))
    name, options = (
        f"{problem}-{customers}-{seed}",
        chosen.checked(options, chosen.generator_options),
    )
    instance: Instance = chosen.function("generator", "generate")(
        name, customers, random, **options
    )
    return instance


def solve(
    instance: Instance,
    *,
    method: str | None = None,
    pricer: str | None = None,
    time_limit: float | None = None,
    gap: float = 0.0,
    root_only: bool = False,
    cuts: bool = True,
    upper_bound: float | None = None,
    threads: int = 1,
    seed: int = 0,
    parameters: Parameters | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Result:
    """Solve an instance. Every solution has passed the problem's checker.

    A time limit or Ctrl-C ends the run with the best solution and a valid bound, and the result's
    `reason` says so. `progress` is called about ten times a second; without it nothing is printed.
    """
    problem = _problem_of(instance)
    method = _chosen("method", method, problem, problem.methods)
    _chosen("pricer", pricer, problem, problem.pricers)
    settings = Settings(
        time_limit=time_limit,
        gap=gap,
        root_only=root_only,
        cuts=cuts,
        upper_bound=upper_bound,
        threads=threads,
        seed=seed,
        parameters=Parameters() if parameters is None else parameters,
    )
    run = Run(instance, method, settings, problem.function("checker", "cost"), Stop(time_limit))

    def work() -> None:
        if obstacle := instance._obstacle():
            run.reason = obstacle
            run.raise_bound(inf)
        else:
            problem.function(method, "solve")(instance, run)

    supervise(run, work, progress)
    return run.result()


def _problem_of(instance: Instance) -> Problem:
    if not isinstance(instance, Instance):
        raise TypeError(f"expected an instance, as tourtree.read gives, not {instance!r}")
    return problem_named(instance.problem)


def _chosen(what: str, name: str | None, problem: Problem, choices: Any) -> str:
    if name is not None and name not in choices:
        raise InputError(f"{problem.name} has no {what} {name!r}: choose from {', '.join(choices)}")
    return str(name or choices[0])


def check(instance: Instance, result: Result) -> float | None:
    """Recompute the solution's feasibility and cost, and return the cost. Raises `CheckError`.

    Returns None for a result that rightly holds no solution. A lower bound cannot be verified,
    only seen to contradict the solution.
    """
    problem = _problem_of(instance)
    require(
        result.problem in (None, problem.name),
        f"the result is for {result.problem}, not {problem.name}",
    )
    if not result.routes:
        claims = result.objective is not None or result.status in ("optimal", "feasible")
        require(not claims, "the result claims a solution, but has no routes")
        return None
    require(result.status != "infeasible", "the result says infeasible, but has routes")
    require(
        len({route.id for route in result.routes}) == len(result.routes), "two routes share an id"
    )
    cost: float = problem.function("checker", "cost")(instance, result.routes)

    def agrees(value: float | None) -> bool:
        return value is not None and isclose(value, cost, rel_tol=1e-6, abs_tol=1e-9)

    objective, bound = result.objective, result.lower_bound
    require(
        agrees(objective), f"the objective is given as {objective}, but the routes cost {cost:.12g}"
    )
    require(
        bound is None or bound < cost or agrees(bound),
        f"the lower bound {bound} is above the solution's cost {cost:.12g}",
    )
    require(
        result.status != "optimal" or agrees(bound),
        f"the result says optimal, but its lower bound {bound} is not the cost {cost:.12g}",
    )
    return cost
