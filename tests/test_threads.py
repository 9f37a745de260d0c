"""Threads beside fork, Ctrl-C and Python's own threads."""

import os
import subprocess
import sys
import textwrap
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from dense import planted

import parcella as pc

posix = pytest.mark.skipif(os.name != "posix", reason="needs fork and signals")


def run(script):
    command = [
        sys.executable,
        "-c",
        "import numpy as np, parcella as pc\n" + textwrap.dedent(script),
    ]
    return subprocess.run(command, capture_output=True, text=True, timeout=120, check=True).stdout


@posix
def test_a_forked_child_can_use_threads():
    assert "same" in run("""
        import multiprocessing
        image = np.random.default_rng(0).random((200, 200))
        def work(_):
            return pc.segment(image, threads=2)
        before = work(0)
        with multiprocessing.get_context("fork").Pool(2) as pool:
            if all((after == before).all() for after in pool.map(work, range(2))):
                print("same")
    """)


@posix
@pytest.mark.parametrize("threads", [1, 2])
def test_ctrl_c_stops_a_kernel_and_leaves_the_package_usable(threads):
    # Scattered labels make this one call of a kernel that would take minutes.
    assert "stopped 0.0" in run(f"""
        import os, signal, threading
        signal.signal(signal.SIGINT, signal.default_int_handler)
        rng = np.random.default_rng(0)
        graph = pc.pixel_graph(rng.random((700, 700)), radius=1.1)
        initial = rng.integers(0, 2, graph.n_nodes)
        threading.Timer(0.7, os.kill, (os.getpid(), signal.SIGINT)).start()
        try:
            pc.louvain(graph, pc.WindowedModularity(300), initial=initial, threads={threads})
        except KeyboardInterrupt:
            print("stopped", pc.louvain(np.ones((2, 2)) - np.eye(2)).quality)
    """)


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_no_thread_outlives_a_call():
    graph = planted(20000, 50, 10, 0.3)

    def fail(_):
        raise ZeroDivisionError

    before = len(os.listdir("/proc/self/task"))
    with pytest.raises(ZeroDivisionError) as kept:
        pc.fce(graph, threads=16, progress=fail)
    assert kept.traceback
    # A thread that was joined may stay listed for a moment.
    assert len(os.listdir("/proc/self/task")) < before + 4


def test_python_threads_can_share_a_graph():
    graph = pc.Graph(planted(20000, 50, 10, 0.4))
    with ThreadPoolExecutor(4) as pool:
        results = list(pool.map(lambda seed: pc.fce(graph, seed=seed % 2).labels, range(4)))
    for seed, labels in enumerate(results):
        np.testing.assert_array_equal(labels, pc.fce(graph, seed=seed % 2).labels)
