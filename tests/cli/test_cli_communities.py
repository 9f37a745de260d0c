import csv
import os
from itertools import combinations
from pathlib import Path

import pytest

import parcella as pc
from parcella._cli import main

GROUPS = [["=1+1", "'=1+1", "@x", "-y"], ["Zoë", "a;=b", "007"]]
TRUTH = {"'=1+1": 0, "''=1+1": 0, "'@x": 0, "'-y": 0, "Zoë": 1, "a;=b": 1, "007": 1}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rows = [pair for group in GROUPS for pair in combinations(group, 2)]
    with open("e.csv", "w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([("source", "target"), *rows, ("@x", "Zoë")])


def communities(line):
    return main(["communities", *line.split()])


def written():
    with open("g.csv", newline="", encoding="utf-8") as file:
        return {row["node"]: int(row["community"]) for row in csv.DictReader(file)}


@pytest.mark.parametrize(
    "flags",
    [
        "",
        "--method louvain --seed 3 --threads 1",
        "--method fce --directed",
        "--method leiden --resolution 0.9",
        "--method paris --n-segments 2",
        "--method infomap --multilevel",
        "--method greedy --n-joins 2",
        "--method walktrap --n-steps 3 --n-communities 2",
        "--method girvan_newman",
        "--method spectral --n-communities 2",
        "--method anneal",
        "--method mcl --inflation 2.1",
        "--surprise --no-weighted",
        "--resolution 5 --n-communities 2 --min-size 2 --max-size 9",
    ],
)
def test_methods_keep_names_inert(flags, capsys):
    assert communities(f"e.csv -o g.csv {flags}") == 0
    assert written() == TRUTH
    assert not capsys.readouterr().err


def test_resolution():
    assert communities("e.csv -o g.csv --method louvain --resolution 50") == 0
    assert len(set(written().values())) == 7


def test_advice_names_flags_that_work(capsys):
    Path("e.csv").write_text("a\tb\tyear\n-1\t2\t1999\n")
    assert communities("e.csv -o g.csv --method fce") == 1
    assert "--columns 0 1 2 or --columns 0 1" in capsys.readouterr().err
    assert not Path("g.csv").exists()
    assert communities("e.csv -o g.csv --method fce --columns a 1 --delimiter tab --header") == 0
    assert written() == {"-1": 0, "2": 0}


@pytest.mark.parametrize(
    ("content", "advice"),
    [
        (b"1 2 -5\n", "--no-weighted"),
        (b"1;2;1,234\n", "--decimal '.'"),
        (b"a:b\n", "--delimiter"),
        (b"\xe9,b\n", "--encoding 'cp1252'"),
        (b"eater,eaten\nfox,hen\n", "--no-header"),
    ],
)
def test_all_advice_is_spelt_as_flags(content, advice, capsys):
    Path("e.csv").write_bytes(content)
    communities("e.csv -o g.csv")
    assert advice in capsys.readouterr().err
    assert (
        communities(f"e.csv -o g.csv {advice.replace(chr(39), '')}" + " :" * (b":" in content)) == 0
    )


def test_local_methods_get_the_seed(monkeypatch):
    monkeypatch.setattr(
        pc, "local_community", lambda _, seed, start: {*start} if seed == 7 else {*()}
    )
    assert communities("e.csv -o g.csv --method local_community --start Zoë --seed 7") == 0
    assert written() == {"Zoë": 0}


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("e.csv -o e.csv", "overwrite the input"),
        ("e.csv -o link.csv", "overwrite the input"),
        ("missing.csv -o nowhere/g.csv", "cannot write"),
        ("e.csv -o g.xlsx", "must end in .csv"),
        ("e.csv -o g.csv --method roles --n-segments 2", "fce, paris, greedy"),
        ("e.csv -o g.csv --inflation 3", "needs --method mcl"),
        ("e.csv -o g.csv --method paris --min-size 2", "needs --method leiden"),
        ("e.csv -o g.csv --columns 1", "a source, a target"),
    ],
)
def test_wrong_commands_touch_nothing(line, words, capsys):
    os.link("e.csv", "link.csv")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    assert communities(line) == 2
    assert words in capsys.readouterr().err
    assert {path: path.read_bytes() for path in Path().iterdir()} == before
