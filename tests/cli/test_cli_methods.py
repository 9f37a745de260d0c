"""The further methods, through `parcella communities --method`."""

import csv
from pathlib import Path

import networkx as nx
import pytest

import parcella as pc
from parcella._cli import main


@pytest.fixture
def command(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "e.csv").write_text("source,target\n=a,b\n=a,c\nb,c\nc,d\nc,e\nd,e\n")
    return lambda flags: main(["communities", "e.csv", "-o", "g.csv", "--method", *flags.split()])


def written():
    with open("g.csv", newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


@pytest.mark.parametrize("name", ["soft_communities", "edge_communities"])
def test_command_writes_shares(command, name):
    assert command(name) == 0
    shares = [(row["node"], round(float(row["share"]), 2)) for row in written()]
    assert shares == [("'=a", 1), ("b", 1), ("c", 0.5), ("c", 0.5), ("d", 1), ("e", 1)]


@pytest.mark.parametrize("name", ["stream_communities", "label_propagation"])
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


@pytest.fixture
def on_barbell(tmp_path, monkeypatch):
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
def test_command_line(on_barbell, flags, expected):
    assert on_barbell(f"--method {flags}") == 0
    assert {int(row["node"]): int(row["community"]) for row in written()} == expected


@pytest.mark.parametrize(
    ("flags", "status", "words"),
    [
        ("--start 1", 2, "--start needs --method"),
        ("--method local_community", 2, "needs --start"),
        ("--method local_community --start 1 --resolution 2", 2, "no --resolution"),
        ("--method local_communities --start 9", 1, "node '9'"),
    ],
)
def test_wrong_commands(on_barbell, flags, status, words, capsys):
    assert on_barbell(flags) == status
    assert words in capsys.readouterr().err
    assert not Path("g.csv").exists()
