"""How soon each long call returns after Ctrl-C, at the worst of several moments. POSIX only."""

import os
import signal
import threading
import time
from collections.abc import Callable

import numpy as np
from common import describe_machine
from graphs import planted

import parcella as pc


def delay(call: Callable[[], object], moment: float) -> float:
    start = time.perf_counter()
    threading.Timer(moment, os.kill, (os.getpid(), signal.SIGINT)).start()
    try:
        while True:
            call()
    except KeyboardInterrupt:
        return time.perf_counter() - start - moment


describe_machine("numpy")
signal.signal(signal.SIGINT, signal.default_int_handler)
rng = np.random.default_rng(0)
photo = rng.integers(0, 255, (3000, 4000, 3), np.uint8)
volume = rng.integers(0, 255, (160, 160, 160), np.uint8)
graph = pc.Graph(planted(500_000))
methods = (
    "louvain fce leiden paris label_propagation meta_lpam soft_communities edge_communities roles"
)
calls = {
    "segment, 12 megapixels": lambda: pc.segment(photo, min_size=8),
    "segment, volume": lambda: pc.segment(volume),
    "pixel_graph": lambda: pc.pixel_graph(photo[:1500, :2000]),
    "track": lambda: list(pc.track([photo[:480, :854]] * 9)),
    "lfr": lambda: pc.generators.lfr(10**6),
} | {name: lambda name=name: getattr(pc, name)(graph) for name in methods.split()}
for name, call in calls.items():
    print(f"{name:24} {max(delay(call, moment) for moment in (0.4, 1.3, 2.6)):.2f} s", flush=True)
