"""Builds the Cython extensions. Set TOURTREE_CHECKED=1 for a build with bounds checks."""

import os
import re
import sys
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

CHECKED = os.environ.get("TOURTREE_CHECKED") == "1"

# No -march and no -ffast-math: wheels must run anywhere, and bounds rest on IEEE arithmetic.
FLAGS = ["/O2", "/std:c++17"] if sys.platform == "win32" else ["-O3", "-g0", "-std=c++17"]

# Cython writes this module. It holds the code for typed arrays, which is most of what each of the
# others would otherwise compile for itself.
SHARED = Extension("tourtree._cyutility", ["tourtree/_cyutility.c"], extra_compile_args=FLAGS[:-1])


def extension(source: Path) -> Extension:
    return Extension(
        ".".join(source.with_suffix("").parts),
        [source.as_posix()],
        language="c++",
        include_dirs=["tourtree/pricing"],
        define_macros=[("_GLIBCXX_ASSERTIONS", None)] if CHECKED else [],
        extra_compile_args=FLAGS,
    )


def refusing_aliases(modules: list[Extension]) -> list[Extension]:
    """Cython keeps the result of `min(vector[i], x)` in a reference that can silently change."""
    for module in modules:
        source = Path(module.sources[0]).read_text(encoding="utf-8")
        if re.search(r"^ +__Pyx_FakeReference<\w+> __pyx_t_", source, re.MULTILINE):
            sys.exit(f"{module.name}: copy vector items to variables before min, max or if-else")
    return modules


setup(
    ext_modules=refusing_aliases(
        cythonize(
            [*map(extension, sorted(Path("tourtree").rglob("*.pyx"))), SHARED],
            shared_utility_qualified_name=SHARED.name,
            # Other platforms start workers by importing this file again.
            nthreads=os.cpu_count()
            if sys.platform == "linux" and sys.version_info < (3, 14)
            else 0,
            build_dir="build/checked" if CHECKED else "build/cython",
            compiler_directives={
                "language_level": 3,
                "boundscheck": CHECKED,
                "initializedcheck": CHECKED,
                "wraparound": False,
                "cdivision": True,
                "auto_pickle": False,
            },
        )
    ),
    options={"build_ext": {"parallel": os.cpu_count()}},
)
