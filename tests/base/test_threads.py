"""Every function beside fork, Ctrl-C and Python's own threads."""

import inspect
import os
import signal
import subprocess
import sys
import textwrap
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from calls import CALLS, PHOTO, results
from dense import planted
from PIL import Image

import parcella as pc
from parcella._base import interrupt

posix = pytest.mark.skipif(os.name != "posix", reason="needs fork and signals")


def run(script):
    return subprocess.run(
        [sys.executable, "-c", textwrap.dedent(script)],
        stdout=subprocess.PIPE,
        text=True,
        timeout=200,
        check=True,
        cwd=Path(__file__).parents[1],
    ).stdout


@pytest.fixture(scope="module")
def alone():
    return results(threads=1)


def test_every_function_with_threads_is_tried():
    functions = [name for name in pc.__all__ if inspect.isfunction(getattr(pc, name))]
    threaded = {n for n in functions if "threads" in inspect.signature(getattr(pc, n)).parameters}
    assert threaded - set(CALLS) == set()


@pytest.mark.parametrize("name", CALLS)
def test_python_threads_can_share_an_input_at_any_thread_count(name, alone):
    with ThreadPoolExecutor(2) as pool:
        for result in pool.map(CALLS[name], [2, 3]):
            np.testing.assert_array_equal(result, alone[name])


@posix
def test_a_forked_child_can_use_threads():
    output = run("""
        import multiprocessing
        from calls import differing, results
        before = results(2)
        with multiprocessing.get_context("fork").Pool(1) as pool:
            print(differing(before, pool.apply_async(results, [2]).get(100)))
    """)
    assert output == "[]\n"


@posix
def test_ctrl_c_at_any_moment_comes_through_and_harms_nothing():
    output = run("""
        from calls import CALLS, differing, results
        from interrupting import OURS, count_steps, interrupt

        before = results(2)
        for name, call in CALLS.items():
            n_steps = count_steps(lambda: call(2), OURS)
            for share in (0.1, 0.4, 0.7):
                assert interrupt(lambda: call(2), OURS, int(share * n_steps)), name
        print(differing(before, results(2)))
    """)
    assert output == "[]\n"


@posix
def test_ctrl_c_leaves_no_lock_held():
    output = run("""
        import numpy as np, parcella as pc
        from interrupting import LOCKING, interrupt
        from parcella._base.interrupt import interruptibly

        picture = np.eye(6)
        for call in (
            lambda: interruptibly(10**9, int),
            lambda: list(pc.track([picture] * 2, objects=picture, threads=2)),
            lambda: pc.segment_blocks(picture, mask=picture < 0),
        ):
            call()
            step = 0
            while interrupt(call, LOCKING, step):
                step += 1
            print(step > 10)
    """)
    assert output == "True\n" * 3


@posix
def test_another_python_thread_runs_during_a_kernel_and_can_stop_it():
    # Scattered labels make this one call of a kernel that would take minutes.
    output = run("""
        import os, signal, threading, numpy as np, parcella as pc
        signal.signal(signal.SIGINT, signal.default_int_handler)
        rng = np.random.default_rng(0)
        graph = pc.pixel_graph(rng.random((700, 700)), radius=1.1)
        initial = rng.integers(0, 2, graph.n_nodes)
        for threads in (1, 2):
            threading.Timer(0.7, os.kill, (os.getpid(), signal.SIGINT)).start()
            try:
                pc.louvain(graph, pc.WindowedModularity(300), initial=initial, threads=threads)
            except KeyboardInterrupt:
                print("stopped")
    """)
    assert output.count("stopped") == 2


def saved(path):
    Image.fromarray(PHOTO).save(path)
    return path


@posix
@pytest.mark.parametrize(
    ("deaf", "call"),
    [
        ("tifffile.TiffPage.asarray", lambda: pc.read_image(saved("a.tif"))),
        ("PIL.WebPImagePlugin.WebPImageFile.load", lambda: pc.read_image(saved("a.webp"))),
        ("imagecodecs.png_decode", lambda: pc.read_image(saved("a.png"))),
    ],
)
def test_ctrl_c_does_not_wait_for_another_library(deaf, call, ctrl_c, monkeypatch, tmp_path):
    released, threads = threading.Event(), []

    def press(*_, **__):
        threads.append(threading.current_thread())
        assert threads[0] is not threading.main_thread()
        os.kill(os.getpid(), signal.SIGINT)
        released.wait(60)

    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(interrupt, "_SMALL", 0)
    monkeypatch.setattr(deaf, press)
    with pytest.raises(KeyboardInterrupt):
        call()
    assert threads[0].is_alive()
    released.set()
    threads[0].join()


@posix
def test_background_work_ends_after_ctrl_c(ctrl_c):
    threads = []

    def work():
        threads.append(threading.current_thread())
        os.kill(os.getpid(), signal.SIGINT)
        while True:
            interrupt.checkpoint()

    with pytest.raises(KeyboardInterrupt):
        interrupt.interruptibly(10**9, work)
    threads[0].join(60)
    assert not threads[0].is_alive()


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
