"""Each scenario's good and diverse alternatives (Escobar-Vargas, article 2, section 5.3)."""

from collections.abc import Sequence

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
        ranked = sorted([*found, *self.members], key=lambda a: a.decisions @ costs + a.recourse)
        distinct: dict[bytes, Alternative] = {}
        for each in ranked:
            distinct.setdefault(each.decisions.tobytes(), each)
        members, parameters = list(distinct.values()), self._parameters
        diversity = self._distances(np.array([each.decisions for each in members])).mean(axis=1)
        diversity_rank = np.argsort(np.argsort(-diversity, kind="stable"))
        weight = max(0.0, 1 - parameters.elite / parameters.population)
        fitness = np.arange(len(members)) + weight * diversity_rank
        fitness[0] = -1
        kept = np.argsort(fitness, kind="stable")[: parameters.population]
        self.members = [members[index] for index in kept.tolist()]

    def _distances(self, decisions: Flags) -> Floats:
        program = self._program
        allocations = ~program.design if program.choices else program.design
        # A changed choice shows in two decisions.
        size = 2 * len(program.choices) or len(program.costs)
        distances = (decisions[:, None] != decisions)[:, :, allocations].sum(axis=2) / size
        if program.traits is not None:
            traits = np.array([program.traits(each) for each in decisions])
            distances += (traits[:, None] != traits).mean(axis=2)
        return np.asarray(distances)
