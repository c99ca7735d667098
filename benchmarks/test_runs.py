"""Whole runs on the public files that the solver is held to closing quickly."""

import pytest

import tourtree
from tests import public

pytestmark = public.needs_files


@pytest.mark.parametrize("path", public.required_files(), ids=lambda path: path.name)
def test_run(benchmark, path):
    benchmark.group = path.parent.name
    instance = public.read_as_published(path)
    assert benchmark.pedantic(tourtree.solve, [instance], rounds=1).status == "optimal"
