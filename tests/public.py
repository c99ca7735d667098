"""The public benchmark files, which lie outside the project."""

import csv
import os
from pathlib import Path

import pytest

import tourtree

FOLDER = Path(
    os.environ.get("TOURTREE_BENCHMARKS", Path(__file__).parents[2] / "shared/benchmarks")
)

needs_files = pytest.mark.skipif(
    not (FOLDER / "values.csv").exists(),
    reason="the public benchmark files are absent: set TOURTREE_BENCHMARKS to their folder",
)


def published(path):
    """The row of values.csv for a file, or None."""
    with (FOLDER / "values.csv").open() as stream:
        rows = csv.DictReader(stream)
        return next((row for row in rows if FOLDER / row["file"] == path), None)


def read_as_published(path):
    words = (published(path) or {"options": ""})["options"].split()
    options = {}
    if "--vehicles" in words:
        options["vehicles"] = int(words[words.index("--vehicles") + 1])
    if "--ignore-satellite-limits" in words:
        options["ignore_satellite_limits"] = True
    return tourtree.read(path, **options)


REQUIRED = [
    "2e-cvrp/set1/*",
    "2e-cvrp/set[23]/E-n[23][23]-*",
    "cvrp/A-n3*",
    "cvrp/A-n4[45]-*",
    "vrptw/*101.txt",
    "espprc/A-n54-k7-149.sppcc",
    "espprc/P-n50-k8-19.sppcc",
]
"""The files that the solver is held to closing quickly."""


def required_files():
    return [path for pattern in REQUIRED for path in sorted(FOLDER.glob(pattern))]
