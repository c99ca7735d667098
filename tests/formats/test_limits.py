import subprocess
import sys
from pathlib import Path

import pytest

import tourtree
from tests.formats import samples


@pytest.mark.skipif(sys.platform != "linux", reason="the cap on memory is Linux's")
def test_input_past_a_limit_is_refused_before_memory_is_spent_on_it(tmp_path):
    command = [sys.executable, "-m", "tests.formats.oversized", tmp_path]
    run = subprocess.run(command, capture_output=True, text=True, cwd=Path(__file__).parents[2])
    assert run.returncode == 0, run.stderr
    refusals = run.stdout.splitlines()
    assert len(refusals) == 34
    assert [refusal for refusal in refusals if "the limit of" not in refusal] == []


def test_a_large_file_whose_start_lacks_something_is_read_to_its_end(tmp_path):
    padding = ("#" + " " * 10**6 + "\n") * 17
    (tmp_path / "a.vrp").write_text(samples.CVRP.replace("DEMAND", padding + "DEMAND"), "utf-8")
    assert tourtree.read(tmp_path / "a.vrp").demands.tolist() == [4, 5, 6]
