"""The state that the search for consensus and the proof share."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from math import inf
from typing import Any

import numpy as np

from tourtree.drivers.hedging.bundle import Bundle
from tourtree.drivers.hedging.parameters import HedgingParameters
from tourtree.drivers.hedging.program import Alternative, Box, Plan, Reply, TwoStageProgram
from tourtree.drivers.hedging.rounds import Rounds
from tourtree.engine import Limits
from tourtree.engine.arrays import Flags, Floats

OPTIMALITY = 1e-8
"""`optimal` proves that no plan is cheaper by more than this, relative to the objective."""


class Observer:
    """Hears of the driver's progress. The methods here do nothing."""

    def on_plan(self, plan: Plan) -> None:
        """A better plan was found."""

    def on_bound(self, lower_bound: float, nodes: int) -> None:
        """`lower_bound` is proved, with so many nodes begun."""

    def on_iteration(self, number: int, agreement: float) -> None:
        """An iteration ended, and the scenarios agree on this share of the decisions."""


@dataclass
class Search:
    program: TwoStageProgram
    parameters: HedgingParameters
    limits: Limits
    observer: Observer
    rounds: Rounds
    best: Plan | None = None
    lower_bound: float = -inf
    root_bound: float = -inf
    nodes: int = 0
    scale: float = 1.0
    """About the size of the objective."""
    heuristic: bool = False
    """Some quick reply came without a bound."""
    recourse: dict[bytes, Floats] = field(default_factory=dict)
    """In each scenario, for the decisions that were evaluated. Infinite where none was found."""
    _refined: set[bytes] = field(default_factory=set)

    @property
    def objective(self) -> float:
        return inf if self.best is None else self.best.cost

    @property
    def noise(self) -> float:
        return OPTIMALITY * max(1e-3 * self.scale, 0 if self.best is None else abs(self.best.cost))

    @property
    def cutoff(self) -> float:
        """A bound that reaches this ends the search."""
        given = self.limits.upper_bound + 10 * self.noise
        if self.best is None:
            return given
        return min(given, self.objective - max(self.noise, self.limits.gap * abs(self.objective)))

    def raise_bound(self, bound: float) -> None:
        bound = self.objective if bound >= self.objective - self.noise else bound
        self.lower_bound = max(self.lower_bound, bound)
        if self.nodes <= 1:
            self.root_bound = self.lower_bound
        self.observer.on_bound(self.lower_bound, self.nodes)

    def solve(
        self, costs: Floats, bundle: Bundle, slack: float | None = None, effort: float = 1.0
    ) -> list[Reply]:
        """Each scenario at its row of `costs`. With a `slack`, bounds are asked for."""
        fields = _fields(bundle.box, slack) | {
            "count": self.parameters.population,
            "effort": effort,
        }
        starts = bundle.leaders(costs, self.program.design)
        replies = self.rounds.ask(
            [(s, fields | {"costs": costs[s], "starts": own}) for s, own in enumerate(starts)]
        )
        bundle.add([reply.alternatives for reply in replies])
        self._offer(replies)
        self.heuristic |= slack is None and any(reply.bound is None for reply in replies)
        return replies

    def lagrangian(self, replies: Sequence[Reply]) -> float:
        """The bound from a round at costs whose expectation is the true costs.

        A plan then costs in expectation what it truly does, and in each scenario at least that
        scenario's bound.
        """
        bounds = [-inf if reply.bound is None else reply.bound for reply in replies]
        return inf if inf in bounds else float(self.program.probabilities @ bounds)

    def nearest(self, reference: Floats, bundle: Bundle) -> Flags | None:
        """Feasible decisions that keep all on which `reference` is sure, and are near the rest."""
        box = Box(reference > 1 - 1e-6, reference >= 1e-6)
        costs = self.program.costs + self.scale * (1 - 2 * reference)
        fields = _fields(box, None) | {"costs": costs, "starts": bundle.nearest(reference)[0]}
        found = self.rounds.ask([(0, fields)])[0].alternatives
        return found[0].decisions if found else None

    def evaluate(self, candidates: Sequence[Flags], bundle: Bundle, prove: bool = False) -> None:
        """Try decisions in every scenario, unless that was done before."""
        known = self._refined if prove else self.recourse
        fresh = {each.tobytes(): each for each in candidates if each.tobytes() not in known}
        questions = [
            (scenario, _fields(Box(each, each), 0.0 if prove else None) | own)
            for each in fresh.values()
            for scenario, starts in enumerate(bundle.nearest(each))
            for own in [{"costs": self.program.costs, "starts": starts}]
        ]
        replies, size = self.rounds.ask(questions), len(self.program.subproblems)
        for index, key in enumerate(fresh):
            own = replies[index * size : (index + 1) * size]
            found = [each.alternatives[0].recourse if each.alternatives else inf for each in own]
            self.recourse[key] = np.array(found)
            bundle.add([each.alternatives for each in own])
            self._offer(own)
        if prove:
            self._refined.update(fresh)

    def refine_best(self, bundle: Bundle) -> None:
        """Solve the best plan's second stages exactly."""
        if self.best is not None:
            self.evaluate([self.best.decisions], bundle, prove=True)

    def _offer(self, replies: Sequence[Reply]) -> None:
        """Where all scenarios chose the same decisions, they form a plan."""
        chosen: list[Alternative] = [each.alternatives[0] for each in replies if each.alternatives]
        if len(chosen) < len(replies) or len({each.decisions.tobytes() for each in chosen}) > 1:
            return
        program, decisions = self.program, chosen[0].decisions
        if self.best is not None and np.array_equal(self.best.decisions, decisions):
            pairs = zip(self.best.scenarios, chosen, strict=True)
            chosen = [min(pair, key=lambda each: each.recourse) for pair in pairs]
        expected = program.probabilities @ [each.recourse for each in chosen]
        cost = float(program.costs @ decisions + expected)
        if cost < self.objective:
            self.best = Plan(decisions, cost, chosen)
            self.observer.on_plan(self.best)


def _fields(box: Box, slack: float | None) -> dict[str, Any]:
    return {
        "lower": box.lower,
        "upper": box.upper,
        "prove": slack is not None,
        "slack": slack or 0.0,
    }
