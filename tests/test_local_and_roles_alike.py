"""What the local methods, roles and Meta-LPAm+ promise as every graph method does."""

import csv
import pickle
import signal
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from dense import planted

import parcella as pc
from parcella._cli import main

METHODS = {
    "meta_lpam": lambda graph, start, **keywords: pc.meta_lpam(graph, **keywords),
    "roles": lambda graph, start, **keywords: pc.roles(graph, **keywords),
    "local_community": lambda graph, start, **keywords: [
        pc.local_community(graph, start, **keywords)
    ],
    "local_communities": pc.local_communities,
}
every_method = pytest.mark.parametrize("method", METHODS.values(), ids=METHODS)


def sets(result):
    return result if isinstance(result, list) else result.communities()


@every_method
@pytest.mark.parametrize("directed", [False, True])
def test_names_scale_threads_progress_and_pickle(method, directed):
    rng, blocks = np.random.default_rng(0), np.kron(np.eye(3), np.ones((10, 10)))
    weights = rng.uniform(1, 2, (30, 30)) * (rng.random((30, 30)) < 0.02 + 0.9 * blocks)
    weights = weights if directed else np.triu(weights) + np.triu(weights, 1).T
    names, done = [f"n{k}" for k in range(30)], []
    found = method(pc.Graph(weights, names=names), "n3", progress=done.append)
    assert set(names[:10]) in sets(found)
    assert sets(pickle.loads(pickle.dumps(found))) == sets(found)
    assert done == sorted(done) and done.index(1) == len(done) - 1
    for scale, threads in ((1e-12, 1), (1e12, 3)):
        scaled = pc.Graph(weights * scale, names=names)
        assert sets(method(scaled, "n3", threads=threads)) == sets(found)


@every_method
@pytest.mark.parametrize("n", [1, 3, 20])
@pytest.mark.parametrize("loops", [0, 1])
def test_no_edge_between_nodes(method, n, loops):
    assert 0 in set().union(*sets(method(loops * np.eye(n), 0)))


@every_method
def test_weights_of_every_size_at_once(method):
    weights = np.diag(np.logspace(-300, 300, 29), 1)
    for graph in (weights, weights + weights.T):
        assert 3 in set().union(*sets(method(graph, 3)))


@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="needs a timer signal")
def test_an_endless_search_can_be_interrupted():
    graph = pc.Graph(planted(200, 20, 8, 0.5))
    previous = signal.signal(signal.SIGALRM, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            signal.setitimer(signal.ITIMER_REAL, 0.05)
            pc.meta_lpam(graph, patience=10**30)
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, previous)


@pytest.fixture
def command(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    nx.write_edgelist(nx.barbell_graph(4, 0), "e.txt", data=False)
    return lambda flags: main(["communities", "e.txt", "-o", "g.csv", *flags.split()])


@pytest.mark.parametrize(
    ("flags", "expected"),
    [
        ("meta_lpam --resolution 0.9", {k: k // 4 for k in range(8)}),
        ("roles --seed 2", {k: k // 4 for k in range(8)}),
        ("local_community --start 5 6", dict.fromkeys(range(4, 8), 0)),
        ("local_communities --start 5", {k: 1 - k // 4 for k in range(8)}),
    ],
)
def test_command_line(command, flags, expected):
    assert command(f"--method {flags}") == 0
    rows = csv.DictReader(Path("g.csv").read_text().splitlines())
    assert {int(row["node"]): int(row["community"]) for row in rows} == expected


@pytest.mark.parametrize(
    ("flags", "status", "words"),
    [
        ("--start 1", 2, "--start needs --method"),
        ("--method local_community", 2, "needs --start"),
        ("--method local_community --start 1 --resolution 2", 2, "no --resolution"),
        ("--method local_communities --start 9", 1, "node '9'"),
    ],
)
def test_wrong_commands(command, flags, status, words, capsys):
    assert command(flags) == status
    assert words in capsys.readouterr().err
    assert not Path("g.csv").exists()
