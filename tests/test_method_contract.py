"""What the overlapping, streaming and propagating methods all promise."""

import csv
import pickle

import networkx as nx
import numpy as np
import pytest
from dense import planted

import parcella as pc
from parcella._cli import main

NAMES = ["soft_communities", "edge_communities", "stream_communities", "label_propagation"]


@pytest.fixture(params=NAMES)
def method(request):
    return getattr(pc, request.param)


def test_names_progress_and_pickling(method):
    graph, fractions = nx.les_miserables_graph(), []
    result = method(graph, progress=fractions.append)
    assert set().union(*result.communities()) == set(graph)
    assert result.labels.dtype == np.int32 and result.converged
    assert fractions == sorted(fractions) and fractions[-1] == 1
    assert pickle.loads(pickle.dumps(result)).communities() == result.communities()


def test_threads_change_nothing(method):
    graph = planted(4000, 20, 18 if method is pc.label_propagation else 6, 0.1)
    one, three = (method(graph, seed=1, threads=threads) for threads in (1, 3))
    assert (one.communities(), one.quality) == (three.communities(), three.quality)


@pytest.mark.parametrize("factor", [1e-12, 1e12])
def test_the_unit_of_weight_changes_nothing(method, factor):
    weights = nx.to_numpy_array(nx.les_miserables_graph())
    plain, scaled = method(weights), method(weights * factor)
    assert plain.communities() == scaled.communities()
    assert plain.quality == pytest.approx(scaled.quality)


@pytest.mark.parametrize("weights", [np.zeros((3, 3)), np.eye(3), [[0]], [[2]]])
def test_unlinked_nodes_stay_alone(method, weights):
    result = method(weights)
    assert sorted(map(sorted, result.communities())) == [[k] for k in range(len(weights))]
    assert np.isfinite(result.quality)


def test_directed_cycles_with_extreme_weights(method):
    weights = np.kron(np.diag([1e300, 1e299]), np.roll(np.eye(3), 1, 1))
    weights[0, 3] = 1e-300
    result = method(weights)
    assert len(result.labels) == 6 and np.isfinite(result.quality)


def test_bad_input(method):
    with pytest.raises(ValueError, match="negative"):
        method([[0, -1], [-1, 0]])
    with pytest.raises(ValueError, match="seed"):
        method([[0]], seed=-1)
    with pytest.raises(TypeError, match="progress"):
        method([[0]], progress=1)


@pytest.fixture
def command(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "e.csv").write_text("source,target\n=a,b\n=a,c\nb,c\nc,d\nc,e\nd,e\n")
    return lambda flags: main(["communities", "e.csv", "-o", "g.csv", "--method", *flags.split()])


def written():
    with open("g.csv", newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


@pytest.mark.parametrize("name", NAMES[:2])
def test_command_writes_shares(command, name):
    assert command(name) == 0
    shares = [(row["node"], round(float(row["share"]), 2)) for row in written()]
    assert shares == [("'=a", 1), ("b", 1), ("c", 0.5), ("c", 0.5), ("d", 1), ("e", 1)]


@pytest.mark.parametrize("name", NAMES[2:])
def test_command_writes_labels(command, name):
    assert command(name) == 0
    labels = getattr(pc, name)("e.csv").labels.tolist()
    assert [int(row["community"]) for row in written()] == labels


def test_command_streams(command, monkeypatch):
    monkeypatch.setattr(pc.Graph, "_fill", None)  # no graph may be built
    assert command("stream_communities --max-volume 0.5 --columns target source") == 0
    assert len({row["community"] for row in written()}) == 5


@pytest.mark.parametrize("flags", ["label_propagation --resolution 2", "louvain --max-volume 9"])
def test_command_refuses_idle_flags(command, flags, capsys):
    assert command(flags) == 2
    assert "takes no" in capsys.readouterr().err
