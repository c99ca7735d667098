"""Progressive hedging on a model of your own: which warehouses to open before demand is known.

Each scenario is a small MIP for SciPy's solver. It ships from the open warehouses, and pays for the
demand that it leaves unmet.
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

from tourtree.drivers.hedging import Alternative, Reply, TwoStageProgram, progressive_hedging
from tourtree.uncertainty.scenarios import Marginal, copula_scenarios

OPENING = np.array([210, 160, 250, 130])
CAPACITIES = np.array([60, 40, 80, 30])
SHIPPING = np.array([[2, 4, 7, 9, 5], [6, 2, 3, 8, 7], [8, 6, 4, 2, 3], [3, 8, 9, 5, 2]])
SHORTAGE = 25


@dataclass
class Shipping:
    demands: np.ndarray

    def solve(self, request):
        """The variables are the open warehouses, the shipments and the shortages."""
        sites, towns = SHIPPING.shape
        sent = np.kron(np.eye(sites), np.ones(towns))
        room = np.hstack([-np.diag(CAPACITIES), sent, np.zeros((sites, towns))])
        met = np.hstack([np.zeros((towns, sites)), np.tile(np.eye(towns), sites + 1)])
        later = np.append(SHIPPING, [SHORTAGE] * towns)
        found = milp(
            np.append(request.costs, later),
            integrality=np.append(np.ones(sites), np.zeros(len(later))),
            bounds=Bounds(
                np.append(request.lower, np.zeros(len(later))),
                np.append(request.upper, np.full(len(later), np.inf)),
            ),
            constraints=[
                LinearConstraint(room, ub=0),
                LinearConstraint(met, self.demands, self.demands),
            ],
            options={"mip_rel_gap": 0},
        )
        shipments = found.x[sites : sites + SHIPPING.size].reshape(SHIPPING.shape)
        best = Alternative(found.x[:sites], later @ found.x[sites:], shipments)
        return Reply([best], bound=found.mip_dual_bound)


def program(scenarios=8):
    demands = copula_scenarios([Marginal("lognormal", 20, 8)] * 5, 0.5, scenarios, seed=1)
    return TwoStageProgram(OPENING, [Shipping(row) for row in demands])


if __name__ == "__main__":
    outcome = progressive_hedging(program())
    print("open", np.flatnonzero(outcome.plan.decisions) + 1)
    print(f"expected cost {outcome.plan.cost:.2f}, lower bound {outcome.lower_bound:.2f}")
