"""A solution of one scenario, and the kernel's cells that hold it, which travel as bytes."""

from dataclasses import dataclass

import numpy as np

from tourtree.engine.arrays import Flags
from tourtree.formulations.two_stage.network import FirstStage, Prices

_PLATFORM, _SATELLITE, _TRUCK, _FREIGHTER, _FOLLOWING, _FIRST, _TOURS = range(7)


@dataclass(frozen=True)
class Truck:
    tour: list[int]
    load: list[int]


@dataclass(frozen=True)
class Routing:
    """A commodity that no freighter delivers is outsourced."""

    allocation: list[tuple[int, int]]
    """Each commodity's platform and satellite."""
    trucks: list[Truck]
    freighters: list[list[int]]

    @staticmethod
    def of(packed: bytes, commodities: int) -> "Routing":
        cells = np.frombuffer(packed, np.intc)
        fields = cells[: _TOURS * commodities].reshape(-1, commodities).tolist()
        tours = cells[_TOURS * commodities :].reshape(commodities, -1).tolist()
        trucks = [
            Truck(
                tour[: tour.index(-1)], [k for k, own in enumerate(fields[_TRUCK]) if own == slot]
            )
            for slot, tour in enumerate(tours)
            if tour[0] >= 0
        ]
        freighters = [[first] for first in fields[_FIRST] if first >= 0]
        for route in freighters:
            while (following := fields[_FOLLOWING][route[-1]]) >= 0:
                route.append(following)
        allocation = list(zip(fields[_PLATFORM], fields[_SATELLITE], strict=True))
        return Routing(allocation, trucks, freighters)

    def cells(self, satellites: int) -> bytes:
        fields = np.full((_TOURS, len(self.allocation)), -1, dtype=np.intc)
        tours = np.full((len(self.allocation), satellites + 1), -1, dtype=np.intc)
        fields[[_PLATFORM, _SATELLITE]] = np.transpose(self.allocation)
        for slot, truck in enumerate(self.trucks):
            fields[_TRUCK, truck.load] = slot
            tours[slot, : len(truck.tour)] = truck.tour
        for slot, route in enumerate(self.freighters):
            fields[_FREIGHTER, route], fields[_FIRST, slot] = slot, route[0]
            fields[_FOLLOWING, route[:-1]] = route[1:]
        return np.concatenate([fields.ravel(), tours.ravel()]).tobytes()


def decisions_of(cells: list[bytes], stage: FirstStage, prices: Prices) -> Flags:
    """For each solution, the first-stage decisions. The facilities that it uses are open."""
    solutions = np.frombuffer(b"".join(cells), np.intc).reshape(len(cells), -1)
    commodities, platforms, _ = stage.allocation.shape
    fields = solutions[:, : _TOURS * commodities].reshape(len(solutions), _TOURS, commodities)
    tours = solutions[:, _TOURS * commodities :].reshape(len(solutions), commodities, -1)
    called = np.where(np.minimum.accumulate(tours, axis=2) >= 0, platforms + tours, -1)
    rows = np.arange(len(solutions))[:, None]
    # The number -1, which stands for no decision, falls on a last column that is then dropped.
    decisions = np.zeros((len(solutions), len(stage.costs) + 1), dtype=bool)
    platform, satellite = fields[:, _PLATFORM], fields[:, _SATELLITE]
    decisions[rows, stage.allocation[np.arange(commodities), platform, satellite]] = True
    used = np.hstack([platform, platforms + satellite, called.reshape(len(solutions), -1)])
    decisions[rows, np.append(stage.opening, -1)[used]] = True
    decisions[:, stage.opening[prices.opened]] = True
    return decisions[:, :-1]
