"""What the benchmarks share. Each takes the folder of public data as its first argument."""

import argparse
import hashlib
import importlib.metadata
import os
import platform
import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

THREADS = 2


def parser(description: str | None) -> argparse.ArgumentParser:
    arguments = argparse.ArgumentParser(description=description)
    arguments.add_argument("data", type=Path, help="the folder that holds bsds500/, graphs/, ...")
    return arguments


def photographs(data: Path, split: str) -> list[Path]:
    paths = sorted((data / "bsds500" / split).glob("*.jpg"))
    if not paths:
        sys.exit(f"no photographs in {data / 'bsds500' / split}")
    return paths


def timed(function: Callable[..., Any], *args: Any, **keywords: Any) -> tuple[float, Any]:
    start = time.perf_counter()
    result = function(*args, **keywords)
    return time.perf_counter() - start, result


def median_time(
    n_runs: int, function: Callable[..., Any], *args: Any, **keywords: Any
) -> tuple[float, Any]:
    """Return the median seconds, and the last result."""
    times = []
    for _ in range(n_runs):
        seconds, result = timed(function, *args, **keywords)
        times.append(seconds)
    return statistics.median(times), result


def peak_bytes(prepare: str, work: str) -> tuple[int, int]:
    """Return a fresh process's memory after `prepare`, and its peak during `work`. Linux only."""
    script = f"""
import ctypes, pathlib, re
import numpy as np, parcella as pc
def memory(field):
    status = pathlib.Path("/proc/self/status").read_text()
    return 1024 * int(re.search(field + r":\\s*(\\d+)", status)[1])
{prepare}
ctypes.CDLL(None).malloc_trim(0)
pathlib.Path("/proc/self/clear_refs").write_text("5")
before = memory("VmRSS")
{work}
print(before, memory("VmHWM"))
"""
    output = subprocess.run([sys.executable, "-c", script], stdout=subprocess.PIPE, check=True)
    before, peak = map(int, output.stdout.split())
    return before, peak


def two_thread_gain() -> float:
    """Return how much more two threads get done than one. A busy host can lend less than two."""
    block = bytes(2**24)
    with ThreadPoolExecutor(2) as pool:
        pairs = [
            (timed(hashlib.md5, block)[0], timed(lambda: [*pool.map(hashlib.md5, [block] * 2)])[0])
            for _ in range(15)
        ]
    return 2 * sum(alone for alone, _ in pairs) / sum(both for _, both in pairs)


def describe_machine(*packages: str) -> None:
    versions = ", ".join(f"{name} {importlib.metadata.version(name)}" for name in packages)
    print(f"{platform.machine()}, {os.cpu_count()} cores, {THREADS} threads; {versions}")
    print(f"two threads hash {two_thread_gain():.1f}× as fast as one", flush=True)
