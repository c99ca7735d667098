"""Each scenario's good and diverse alternatives (Escobar-Vargas, article 2, section 5.3)."""

from collections.abc import Sequence
from operator import attrgetter

import numpy as np

from tourtree.drivers.hedging.parameters import HedgingParameters
from tourtree.drivers.hedging.program import Alternative, TwoStageProgram
from tourtree.engine.arrays import Flags, Floats


class Population:
    def __init__(self, program: TwoStageProgram, parameters: HedgingParameters) -> None:
        self._program, self._parameters = program, parameters
        self.members: list[Alternative] = []
        """The cheapest comes first, and the others by their fitness."""

    @property
    def elite(self) -> Flags:
        return np.array([each.decisions for each in self.members[: self._parameters.elite]])

    def admit(self, found: Sequence[Alternative], costs: Floats) -> None:
        """Rank old and new members by their value at `costs` and by their diversity."""
        distinct: dict[bytes, Alternative] = {}
        for each in sorted([*found, *self.members], key=attrgetter("recourse")):
            distinct.setdefault(each.decisions.tobytes(), each)
        members, parameters = list(distinct.values()), self._parameters
        decisions = np.frombuffer(b"".join(distinct), dtype=bool).reshape(len(members), -1)
        ranked = (decisions @ costs + [each.recourse for each in members]).argsort(kind="stable")
        diversity_rank = (-self._diversity(decisions[ranked])).argsort(kind="stable").argsort()
        weight = max(0.0, 1 - parameters.elite / parameters.population)
        fitness = np.arange(len(members)) + weight * diversity_rank
        fitness[0] = -1
        kept = ranked[fitness.argsort(kind="stable")[: parameters.population]]
        self.members = [members[index] for index in kept.tolist()]

    def _diversity(self, decisions: Flags) -> Floats:
        """For each row, its distances to all rows, added up."""
        program = self._program
        compared = decisions[:, ~program.design] if program.choices else decisions
        # A changed choice shows in two decisions.
        size = 2 * len(program.choices) or len(program.costs)
        diversity = (compared[:, None] != compared).sum(axis=(1, 2)) / size
        if program.traits is not None:
            traits = program.traits(decisions)
            diversity += (traits[:, None] != traits).sum(axis=(1, 2)) / traits.shape[1]
        return np.asarray(diversity)
