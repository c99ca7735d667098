"""Runs of the command, each in its own process, kept on disk so that a report can resume."""

import csv
import hashlib
import json
import os
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Job:
    file: str
    """Relative to the folder of public files."""
    options: str
    """The problem's options, as values.csv spells them."""
    limit: float
    flags: str = ""
    program: str = "tourtree solve"


@dataclass(frozen=True)
class Measured:
    job: Job
    result: dict
    megabytes: float
    published: dict | None

    @property
    def closed(self):
        return self.result["status"] == "optimal"

    @property
    def seconds(self):
        return max(self.result["seconds"], 1e-3)

    def gap_from(self, bound):
        """To the best solution that is known, here or published."""
        known = [self.result["objective"], self.published and float(self.published["value"])]
        best = min((value for value in known if value is not None), default=None)
        if best is None or self.result.get(bound) is None:
            return None
        return max(0.0, (best - self.result[bound]) / abs(best))

    @property
    def contradicts(self):
        if self.published is None:
            return False
        value, tolerance = float(self.published["value"]), float(self.published["tolerance"])
        bound, objective = self.result["lower_bound"], self.result["objective"]
        too_cheap = objective is not None and objective < value - tolerance
        return (
            self.result["status"] == "infeasible"
            or (bound is not None and bound > value + tolerance)
            or (too_cheap and self.published["meaning"] == "optimum")
        )


class Store:
    def __init__(self, files: Path, results: Path):
        self.files, self._results = files, results
        results.mkdir(parents=True, exist_ok=True)
        with (files / "values.csv").open() as stream:
            self.values = {(row["file"], row["options"]): row for row in csv.DictReader(stream)}

    def published_options(self, file):
        return next((options for name, options in self.values if name == file), "")

    def measure(self, job: Job) -> Measured:
        path = self._results / f"{hashlib.sha256(repr(job).encode()).hexdigest()[:20]}.json"
        if not path.exists():
            path.write_text(json.dumps(self._run(job)))
        return Measured(
            job, **json.loads(path.read_text()), published=self.values.get((job.file, job.options))
        )

    def _run(self, job):
        line = [sys.executable, "-m", *job.program.split(), str(self.files / job.file)]
        line += f"{job.options} {job.flags} --time-limit {job.limit} --json --quiet".split()
        with subprocess.Popen(line, stdout=subprocess.PIPE) as process:
            output = process.stdout.read()
            _, status, usage = os.wait4(process.pid, 0)
        if status:
            raise RuntimeError(f"{' '.join(line)} failed")
        result = json.loads(output)
        print(job.file, job.options, job.flags, result["status"], result["seconds"], flush=True)
        return {"result": result, "megabytes": usage.ru_maxrss / 1024}
