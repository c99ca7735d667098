"""What the performance report runs."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Group:
    name: str
    patterns: list[str]
    limit: int
    published: str = ""
    """A published time for the whole set, where values.csv has none for its files."""
    options: str | None = None
    """In place of the options under which values.csv lists each file."""
    flags: str = ""
    step: int = 1
    """1 runs every file, 3 every third."""


def _easy(seconds):
    return f"{seconds} (VRPSolverEasy)"


GROUPS = [
    Group("2E-CVRP Set 1", ["2e-cvrp/set1/*"], 600),
    Group("2E-CVRP Sets 2 and 3, 21 customers", ["2e-cvrp/set[23]/E-n22*"], 600),
    Group("2E-CVRP Sets 2 and 3, 32 and 50", ["2e-cvrp/set[23]/E-n[35]*"], 600),
    Group("2E-CVRP Set 4a, every third", ["2e-cvrp/set4/*"], 120, options="", step=3),
    Group(
        "2E-CVRP Set 4b, every third", ["2e-cvrp/set4/*"], 120, "98 (Yu et al., no proof)", step=3
    ),
    Group("2E-CVRP Sets 6A and 6B, 50", ["2e-cvrp/set6?/*n51*"], 300),
    Group("2E-CVRP Sets 6A and 6B, 75, every other", ["2e-cvrp/set6?/*n76*"], 90, step=2),
    Group(
        "2E-CVRP Set 5, 100, every third", ["2e-cvrp/set5/*_100-*"], 60, flags="--gap 0.01", step=3
    ),
    Group("CVRP A", ["cvrp/A*"], 600, _easy(5.8)),
    Group("CVRP B", ["cvrp/B*"], 120, _easy(3.5)),
    Group("CVRP E", ["cvrp/E*"], 120, _easy(10.8)),
    Group("Solomon C1", ["vrptw/C1*"], 120, _easy(1.5)),
    Group("Solomon R1", ["vrptw/R1*"], 120, _easy(14.5)),
    Group("Solomon RC1", ["vrptw/RC1*"], 120, _easy(27)),
    Group("Solomon C2, every other", ["vrptw/C2*"], 60, _easy(22), step=2),
    Group("Solomon R2, every other", ["vrptw/R2*"], 60, _easy(301), step=2),
    Group("Solomon RC2, every other", ["vrptw/RC2*"], 60, _easy(102), step=2),
    Group("SPPRCLIB", ["espprc/*.sppcc"], 20),
]

MIP_LIMIT = 30
MIP_FILES = [
    "2e-cvrp/set1/E-n13-k4-1.dat",
    "2e-cvrp/set1/E-n13-k4-33.dat",
    "2e-cvrp/set2/E-n22-k4-s6-17.dat",
    "cvrp/E-n22-k4.vrp",
    "vrptw/R101.txt",
]

TECHNIQUE_LIMIT = 20
TECHNIQUE_FILES = ["cvrp/B-n50-k8.vrp", "vrptw/RC101.txt", "2e-cvrp/set2/E-n51-k5-s4-46.dat"]
TECHNIQUES = [
    "first_solution=off",
    "heuristic_pricing=off",
    "partial_pricing=off",
    "smoothing=off",
    "cleanup=off",
    "pools=off",
    "buckets=off",
    "bidirectional=off",
    "symmetry=off",
    "moving_midpoint=off",
    "vectorized=off",
    "ng_limit=0",
    "capacity_cuts=off",
    "rank_one_rows=0",
    "rank_one_rows=3",
    "rollback_work=0",
    "visited_satellite_cuts=off",
    "supply_cuts=off",
    "arc_elimination=off",
    "enumeration=off",
    "closing_columns=0",
    "strong_branching=off",
    "pseudo_costs=off",
]

THREAD_FILES = [
    "2e-cvrp/set4/Instance50-46.dat",
    "2e-cvrp/set4/Instance50-28.dat",
    "vrptw/C204.txt",
]
