"""The memory and processors of containers, jobs and other systems."""

import os
from pathlib import Path

import psutil
import pytest

from parcella._base import limits
from parcella._base.checks import thread_count


@pytest.fixture
def in_group(tmp_path, monkeypatch):
    """Put the process in a made-up control group, on a host with twelve processors."""

    def enter(line, files):
        (tmp_path / "own").write_text(f"9:cpuset:/other\n{line}\n")
        for name, text in files.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(f"{text}\n")
        limits._processor_quota.cache_clear()

    monkeypatch.setattr(limits, "_OWN_GROUPS", tmp_path / "own")
    monkeypatch.setattr(limits, "_GROUPS", Path(tmp_path))
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(12), raising=False)
    monkeypatch.delenv("OMP_NUM_THREADS", raising=False)
    yield enter
    limits._processor_quota.cache_clear()


@pytest.mark.parametrize(
    ("line", "file"),
    [
        ("0::/jobs/7/step", "jobs/7/memory.max"),
        ("0::/", "memory.max"),
        ("4:memory:/jobs/7", "memory/jobs/7/memory.limit_in_bytes"),
        ("4:memory:/seen/from/outside", "memory/memory.limit_in_bytes"),
    ],
)
def test_the_memory_limit_of_a_job_or_a_container_counts(line, file, in_group):
    in_group(line, {file: 5000})
    assert limits.memory_limit() == 5000


@pytest.mark.parametrize(
    ("line", "files", "expected"),
    [
        ("0::/", {"cpu.max": "max 100000"}, 12),
        ("0::/", {"cpu.max": "250000 100000"}, 3),
        ("0::/", {"cpu.max": "5000 100000"}, 1),
        ("0::/", {"cpu.max": "9900000 100000"}, 12),
        ("0::/pod/box", {"pod/cpu.max": "200000 100000", "pod/box/cpu.max": "max 100000"}, 2),
        ("3:cpu,cpuacct:/a", {"cpu/cpu.cfs_quota_us": 400, "cpu/cpu.cfs_period_us": 100}, 4),
        ("3:cpu,cpuacct:/a", {"cpu/cpu.cfs_quota_us": -1, "cpu/cpu.cfs_period_us": 100}, 12),
        ("nonsense", {"cpu.max": "1 0"}, 12),
    ],
)
def test_threads_keep_to_a_containers_quota_unless_asked(line, files, expected, in_group):
    in_group(line, files)
    assert thread_count() == expected
    assert thread_count(7) == 7


def test_memory_is_found_without_sysconf(in_group, monkeypatch):
    total = psutil.virtual_memory().total
    monkeypatch.delattr(os, "sysconf", raising=False)  # as on Windows
    assert limits.memory_limit() == total
