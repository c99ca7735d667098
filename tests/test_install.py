"""Each way to install gives a working product, in a new environment outside the checkout."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import tourtree

ROOT = Path(__file__).parents[1]
PIP = [sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check"]


def run(*command, cwd, status=0):
    environment = {key: value for key, value in os.environ.items() if key != "PYTHONPATH"}
    done = subprocess.run(command, cwd=cwd, env=environment, capture_output=True, text=True)
    assert done.returncode == status, done.stdout + done.stderr
    return done.stdout + done.stderr


def wheel(folder):
    """Without isolation, the kernels that `make install` compiled are not compiled again."""
    run(*PIP, "wheel", "--no-deps", "--no-build-isolation", "--wheel-dir", folder, ".", cwd=ROOT)
    return next(folder.glob("*.whl"))


def sdist(folder):
    code = "import sys, setuptools.build_meta as backend; backend.build_sdist(sys.argv[1])"
    run(sys.executable, "-c", code, folder, cwd=ROOT)
    return next(folder.glob("*.tar.gz"))


def git(_):
    if not (ROOT / ".git").exists():
        pytest.skip("this is not a clone")
    return f"git+{ROOT.as_uri()}"


@pytest.mark.slow
@pytest.mark.parametrize("source", [wheel, sdist, git])
def test_an_installed_package_proves_the_demo_optimal(source, tmp_path):
    python, command = tmp_path / "new/bin/python", tmp_path / "new/bin/tourtree"
    run(sys.executable, "-m", "venv", "--without-pip", "new", cwd=tmp_path)
    run(*PIP, "--python", python, "install", "--no-compile", source(tmp_path), cwd=tmp_path)
    shutil.copy(ROOT / "instances/city.json", tmp_path)

    assert run(command, "--version", cwd=tmp_path) == f"tourtree {tourtree.__version__}\n"
    run(command, "solve", "city.json", "--out", "result.json", cwd=tmp_path)
    assert json.loads((tmp_path / "result.json").read_bytes())["status"] == "optimal"
    run(command, "check", "city.json", "result.json", cwd=tmp_path)

    # PyVRP brings Matplotlib along, which nothing but a plot may need.
    run(*PIP, "--python", python, "uninstall", "--yes", "matplotlib", cwd=tmp_path)
    run(command, "solve", "city.json", cwd=tmp_path)
    for extra, use in [
        ("plot", ["solve", "city.json", "--plot", "routes.png"]),
        ("cluster", ["bench", "city.json", "--out", "runs", "--scheduler", "scheduler.json"]),
    ]:
        assert f'pip install ".[{extra}]"' in run(command, *use, cwd=tmp_path, status=2)

    (package,) = tmp_path.glob("new/lib/*/site-packages/tourtree")
    for pattern in ("py.typed", "*.pyi", "*.pxd", "*.h", "*.csv"):
        assert names(package, pattern) == names(ROOT / "tourtree", pattern)


def names(folder, pattern):
    return {path.relative_to(folder) for path in folder.rglob(pattern)}


def test_the_citation_has_the_packages_version():
    citation = (ROOT / "CITATION.cff").read_text(encoding="utf-8")
    assert re.findall(r"^version: (.+)$", citation, re.MULTILINE) == [tourtree.__version__]
