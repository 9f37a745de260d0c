"""Compile the kernels. Everything else about the package is in pyproject.toml."""

import os
import sys
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

CORE = Path("src/parcella/_core")
CHECKED = os.environ.get("PARCELLA_CHECKED") == "1"

if sys.platform == "win32":
    compile_flags, link_flags = ["/std:c++17", "/O2", "/EHs"], []
else:
    # No fused multiply-add, so that processors agree on ties. The other two let loops with a
    # square root or a comparison be vectorised, and change no result.
    exact = ["-ffp-contract=off", "-fno-math-errno", "-fno-trapping-math"]
    compile_flags, link_flags = ["-std=c++17", "-pthread", *exact], ["-pthread"]
    if CHECKED:
        compile_flags += ["-O1", "-g", "-fsanitize=address", "-D_GLIBCXX_ASSERTIONS"]
        link_flags += ["-fsanitize=address"]
    else:
        compile_flags += ["-O3", "-g0"]

extensions = [
    Extension(
        f"parcella._core.{source.stem}",
        [source.as_posix()],
        include_dirs=[CORE.as_posix()],
        depends=[header.as_posix() for header in CORE.glob("*.hpp")],
        language="c++",
        extra_compile_args=compile_flags,
        extra_link_args=link_flags,
    )
    for source in sorted(CORE.glob("*.pyx"))
]

setup(
    ext_modules=cythonize(
        extensions,
        build_dir="build/checked" if CHECKED else "build/cython",
        include_path=["src"],
        compiler_directives={
            "language_level": 3,
            "boundscheck": CHECKED,
            "initializedcheck": CHECKED,
            "wraparound": False,
            "cdivision": True,
            "auto_pickle": False,
        },
    ),
    options={"build_ext": {"parallel": os.cpu_count(), "force": CHECKED}},
)
