"""Compile the kernels. Everything else about the package is in pyproject.toml."""

import os
import sys
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

SOURCE = Path("src")
HEADERS = sorted(SOURCE.rglob("*.hpp"))
CHECKED = os.environ.get("PARCELLA_CHECKED") == "1"
JOBS = min(os.cpu_count() or 1, 8)

if sys.platform == "win32":
    # From Visual Studio 17.10 on, a std::mutex crashes beside an older msvcp140.dll, which another
    # package may have loaded first, unless this macro is set.
    old_runtime = "/D_DISABLE_CONSTEXPR_MUTEX_CONSTRUCTOR"
    compile_flags, link_flags = ["/std:c++17", "/O2", "/EHs", old_runtime], []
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

# Cython generates this module: its support code, compiled once and not into every kernel.
SHARED = "parcella._base._shared"
sources = {
    ".".join(path.relative_to(SOURCE).with_suffix("").parts): path.as_posix()
    for path in [*sorted(SOURCE.rglob("*.pyx")), SOURCE / "parcella/_base/_shared.cpp"]
}

extensions = [
    Extension(
        name,
        [source],
        include_dirs=[header.parent.as_posix() for header in HEADERS],
        depends=[header.as_posix() for header in HEADERS],
        language=None if name == SHARED else "c++",  # Cython refuses a language for its own
        extra_compile_args=compile_flags,
        extra_link_args=link_flags,
    )
    for name, source in sources.items()
]

if __name__ == "__main__":  # where processes are spawned, each of Cython's imports this file
    setup(
        ext_modules=cythonize(
            extensions,
            build_dir="build/checked" if CHECKED else "build/cython",
            include_path=["src"],
            nthreads=JOBS,
            shared_utility_qualified_name=SHARED,
            compiler_directives={
                "language_level": 3,
                "boundscheck": CHECKED,
                "initializedcheck": CHECKED,
                "wraparound": False,
                "cdivision": True,
                "auto_pickle": False,
            },
        ),
        options={"build_ext": {"parallel": JOBS, "force": CHECKED}},
    )
