"""Rounds of requests to the scenarios, side by side."""

from collections import Counter
from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import replace
from math import isnan
from typing import Any

import numpy as np

from tourtree.drivers.executors import ordered_map
from tourtree.drivers.hedging.program import Alternative, Box, Reply, Request, Subproblem
from tourtree.engine import Stop

Task = list[tuple[Subproblem, dict[str, Any]]]
Question = tuple[int, dict[str, Any]]
"""A scenario, and the fields of its request."""

_BATCHES = 2
"""For each worker. Quick requests travel in batches, as a task costs about as much as one."""


class Rounds:
    """Memories stay here and travel with each request, so a lost worker loses nothing."""

    def __init__(
        self, subproblems: Sequence[Subproblem], pool: Executor, workers: int, seed: int, stop: Stop
    ) -> None:
        self._subproblems, self._pool, self._workers, self._stop = subproblems, pool, workers, stop
        self._memories: list[Any] = [None] * len(subproblems)
        self._random = np.random.default_rng(seed)
        self.counts: Counter[str] = Counter()

    def ask(self, questions: Sequence[Question]) -> list[Reply]:
        """Where a heuristic finds nothing, the scenario is asked again for a proof."""
        replies = self._send(questions)
        silent = [
            index
            for index, reply in enumerate(replies)
            if not (reply.alternatives or reply.bound is not None or questions[index][1]["prove"])
        ]
        again = [(questions[i][0], questions[i][1] | {"prove": True, "slack": 0.0}) for i in silent]
        for index, reply in zip(silent, self._send(again), strict=True):
            replies[index] = reply
        return replies

    def _send(self, questions: Sequence[Question]) -> list[Reply]:
        seeds = self._random.integers(2**31, size=len(questions)).tolist()
        calls = [
            (
                self._subproblems[scenario],
                fields | {"seed": seed, "memory": self._memories[scenario]},
            )
            for (scenario, fields), seed in zip(questions, seeds, strict=True)
        ]
        proving = any(fields["prove"] for _, fields in questions)
        size = 1 if proving else max(1, -(-len(calls) // (_BATCHES * self._workers)))
        tasks = [calls[first : first + size] for first in range(0, len(calls), size)]
        replies = [
            each for task in ordered_map(self._pool, _solve, tasks, self._stop) for each in task
        ]
        for (scenario, _), reply in zip(questions, replies, strict=True):
            if reply.memory is not None:
                self._memories[scenario] = reply.memory
        self.counts["proved_subproblems" if proving else "quick_subproblems"] += len(calls)
        return replies


def _solve(task: Task, stop: Stop) -> list[Reply]:
    replies = []
    for subproblem, fields in task:
        if stop.reached():
            break
        request = Request(**fields, stop=stop)
        replies.append(_checked(subproblem.solve(request), request))
    return replies


def _checked(reply: Reply, request: Request) -> Reply:
    """The reply with its best alternative first. A wrong one would spoil bounds unnoticed."""
    if reply.bound is not None and isnan(reply.bound):
        raise ValueError("a subproblem gave a bound that is not a number")
    if not len(reply.alternatives):
        return reply
    given = np.array([each.decisions for each in reply.alternatives], dtype=float)
    decisions = given > 0.5
    if given.shape[1:] != request.costs.shape or not np.abs(given - decisions).max() < 1e-4:
        raise ValueError(f"a subproblem must give {len(request.costs)} decisions of 0 or 1")
    if not Box(request.lower, request.upper).holds(decisions).all():
        raise ValueError("a subproblem gave decisions outside the request's lower and upper")
    values = decisions @ request.costs + [each.recourse for each in reply.alternatives]
    if not np.isfinite(values).all():
        raise ValueError("a subproblem gave a recourse cost that is not finite")
    order, bound = np.argsort(values, kind="stable").tolist(), reply.bound
    if bound is not None:
        best = float(values[order[0]])
        if bound > best + 1e-6 * (abs(best) + np.abs(request.costs) @ decisions[order[0]] + 1e-3):
            raise ValueError(f"a subproblem gave the bound {bound}, above its solution of {best}")
        bound = min(bound, best)
    found = [reply.alternatives[i] for i in order]
    alternatives = [
        Alternative(row, float(each.recourse), each.detail)
        for row, each in zip(decisions[order], found, strict=True)
    ]
    return replace(reply, alternatives=alternatives, bound=bound)
