import pytest

import tourtree


@pytest.fixture
def here(tmp_path, monkeypatch):
    """A working folder with two tiny instances."""
    monkeypatch.chdir(tmp_path)
    for seed, name in enumerate("ab"):
        tourtree.write(tourtree.generate("cvrp", 6, seed), f"{name}.json")
    return tmp_path
