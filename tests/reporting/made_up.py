"""Stored results with chosen numbers."""

import csv
import io
import uuid

from tourtree import Result
from tourtree.reporting import records
from tourtree.reporting.records import Provenance
from tourtree.reporting.tables import table


def store(folder, name="a", configuration="default", run=None, columns=100, **fields):
    """By default a run that proves the optimum 100 in a second."""
    usual = {"status": "optimal", "objective": 100, "lower_bound": 100, "root_bound": 90}
    usual |= {"gap": 0, "seconds": 1, "nodes": 1, "method": "bpc", "version": "1"}
    result = Result(instance=name, statistics={"counts": {"columns": columns}}, **usual | fields)
    known = {"group": "set", "seed": 0, "file": name, "instance_hash": name} | (run or {})
    folder.mkdir(exist_ok=True)
    path = folder / f"{uuid.uuid4().hex}.json"
    records.write(path, result, Provenance(configuration=configuration, **known))


def crash(folder, name="a", configuration="default", limit=60):
    nothing = dict.fromkeys(["objective", "lower_bound", "root_bound", "gap", "nodes"])
    run = {"failure": "crashed", "options": {"time_limit": limit}}
    store(folder, name, configuration, run, None, status="unknown", seconds=0.01, **nothing)


def rows(results, **options):
    return list(csv.DictReader(io.StringIO(table(results, "csv", **options))))
