"""Running out of memory gives an error, and repeated calls give memory back."""

import ctypes
import os
import subprocess
import sys
from pathlib import Path

import pytest

pytestmark = [pytest.mark.memory, pytest.mark.skipif(sys.platform != "linux", reason="uses /proc")]

PRELUDE = """
import ctypes, gc, itertools, resource, numpy as np, parcella as pc
from scipy import sparse
rng = np.random.default_rng(0)
def used(field):
    return int(open("/proc/self/statm").read().split()[field]) * resource.getpagesize()
def ring(n):
    return sparse.diags_array([1.0] * 4, offsets=[-2, -1, 1, 2], shape=(n, n), format="csr")
"""


def run(script, **environment):
    result = subprocess.run(
        [sys.executable, "-c", PRELUDE + script],
        capture_output=True,
        text=True,
        timeout=300,
        cwd=Path(__file__).parents[1],
        env=os.environ | environment,
    )
    assert result.returncode == 0, result.stderr
    return result.stdout


def test_work_that_cannot_fit_is_refused_with_its_size():
    output = run("""
resource.setrlimit(resource.RLIMIT_AS, (used(0) + 2**30, -1))
for call in (
    lambda: pc.segment(np.broadcast_to(np.uint8(1), (1200, 1200, 1200))),
    lambda: pc.pixel_graph(np.zeros((1000, 1000)), radius=200),
    lambda: pc.louvain(sparse.coo_array((2 * 10**9, 2 * 10**9))),
):
    try:
        call()
    except MemoryError as error:
        print(error)
""")
    assert output.count("GB of memory") == 3
    assert "segment_blocks" in output


def test_running_out_at_any_point_is_a_memory_error():
    output = run("""
image, graph, large = rng.random((300, 300, 3)), ring(100_000), ring(2_500_000)
calls = [lambda: pc.segment(image), lambda: pc.fce(graph), lambda: pc.leiden(graph),
         lambda: pc.paris(graph).cut(9)]
# NumPy crashes if one of its small buffers is refused, so leave holes in the heap for those.
ctypes.CDLL(None).mallopt(-3, 2**18)  # only larger blocks get mappings of their own
pegs = [bytearray(2**17) for _ in range(64)][::2]
for call in calls:
    call()
    outcomes = set()
    for megabytes in (0, 1, 3, 6, 10, 15, 22, 500):
        ctypes.CDLL(None).malloc_trim(0)
        resource.setrlimit(resource.RLIMIT_AS, (used(0) + megabytes * 2**20, -1))
        try:
            call()
            outcomes.add("done")
        except MemoryError:
            outcomes.add("refused")
        resource.setrlimit(resource.RLIMIT_AS, (-1, -1))
    print(*sorted(outcomes))
resource.setrlimit(resource.RLIMIT_AS, (used(0) + 2**22, -1))
try:
    pc.paris(large)
except MemoryError:
    print("refused")
""")
    assert output.count("done") == 4
    assert "refused" in output


def test_repeated_calls_do_not_leak():
    if not hasattr(ctypes.CDLL(None), "mallinfo2"):
        pytest.skip("needs glibc's count of the bytes in use")
    script = """
from calls import CALLS
class Counts(ctypes.Structure):
    _fields_ = [("counts", ctypes.c_size_t * 10)]
mallinfo = ctypes.CDLL(None).mallinfo2
mallinfo.restype = Counts
def held_after(call):
    call(2)
    gc.collect()
    gc.freeze()  # so that the next collection is quick
    counts = mallinfo().counts
    return counts[4] + counts[7]  # in mappings of their own, and in the heaps
def leaks(call):
    # Bounded caches grow for a while, and a leak every time.
    held = (held_after(call) for _ in range(30))
    return all(after - before > 500 for before, after in itertools.pairwise(held))
del CALLS["segment_blocks"]  # Dask takes many calls to fill its bounded caches
lost = []
for name, call in {**CALLS, "leaky": lambda _: lost.append(np.ones(300, np.int32))}.items():
    if leaks(call):
        print(name)
"""
    # glibc counts the freed blocks in a thread's cache as in use.
    assert run(script, GLIBC_TUNABLES="glibc.malloc.tcache_count=0") == "leaky\n"
