"""Damaged copies of small files must be read or refused by name, never crash or hang.

PARCELLA_FUZZ sets how many copies of each are tried.
"""

import gzip
import io
import os
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import parcella as pc

COUNT = int(os.environ.get("PARCELLA_FUZZ", 40))
TOKENS = b'-1|0|nan|1e999|99999999999999999999999|4000000000|"|\n|\r|\0|,| |\xff|*|%'.split(b"|")
TOKENS += "[ < . e ²".encode().split()


def saved(write):
    write(file := io.BytesIO())
    return file.getvalue()


GRAPHS = {
    "a.txt": b"# edges\n0 1\n1 2\n2 0\n30 2\n",
    "b.csv": b'source;target;weight\n"a;b";c;1,5\nc;d;2\r\nd;e;3\n',
    "c.tsv": "x\ty\t0.5\ny\tz\t2\n".encode("utf-16"),
    "d.graph": b"% metis\n3 2 1\n2 5\n1 5 3 2\n2 2\n",
    "e.net": b'*Vertices 3\n1 "a"\n2 "b"\n3 "c"\n*Edges\n1 2 1\n2 3 2\n',
    "f.konect": b"% sym positive\n% 2 3 3\n1 2 1\n2 3 4\n",
    "g.mtx": b"%%MatrixMarket matrix coordinate real general\n3 3 2\n1 2 1.5\n2 3 2\n",
    "h.gml": b"graph [ node [ id 0 ] node [ id 1 ] edge [ source 0 target 1 value 2 ] ]",
    "i.txt.gz": gzip.compress(b"0 1 2.5\n1 2 1\n", mtime=0),
    "j.graph": b"3 2 111 2\n1 7 7 2 2\n1 7 7 1 2 3 5\n1 7 7 2 5",
    "k.net": b"*Vertices 2\n*Edgeslist\n1 2 2\n*Matrix\n0 3\n0 0\n*Arcs\n2 1 c Blue\n",
    "l.mtx": b"%%MatrixMarket matrix array integer symmetric\n2 2\n0\n2\n0",
    "m.xml": b'<graphml><graph><node id="a"/><edge source="a" target="b"/></graph></graphml>',
    "n.sif": b"a pp b c\nb pd c\nd\n",
    "o.gexf": b'<gexf><graph><attributes class="edge"><attribute id="0" title="w" type="float">'
    b'<default>2</default></attribute></attributes><nodes><node id="a"/><node id="b"/></nodes>'
    b'<edges><edge source="a" target="b" type="directed"><attvalues><attvalue for="0" value="3"/>'
    b"</attvalues></edge></edges></graph></gexf>",
    "p.json": b'{"nodes": [{"id":0},{"id":[1]}], "links": [{"source":0,"target":[1],"w":2}]}',
    "q.csv": b",a,b,c\na,0,1,\nb,1,0,2.5\nc,0,2.5,0\n",
    "r.txt": b"0 1 0 0\n1 0 2 0\n0 2 0 1\n0 0 1 0\n",
    "s.txt": b"a b {'weight': 2, 'at': {'x': 1}}\nb c {}\n",
    "t.csv": b"a,b,{'weight': 2, 'x': 1}\nb,c,{}\n",
    "u.npy": saved(lambda file: np.save(file, 1 - np.eye(3))),
    "v.npz": saved(lambda file: sparse.save_npz(file, sparse.csr_array(1 - np.eye(3)), False)),
    "w.xlsx": saved(pd.DataFrame({"from": ["a"], "to": ["b"]}).to_excel),
    "x.parquet": saved(pd.DataFrame({"from": ["a"], "to": ["b"]}).to_parquet),
}


def damaged(data, rng):
    data = bytearray(data)
    for _ in range(rng.integers(1, 4)):
        start = rng.integers(0, len(data) + 1)
        patch = [b"", rng.bytes(1), TOKENS[rng.integers(len(TOKENS))], data[start // 2 : start]]
        data[start : start + rng.integers(0, 4)] = patch[rng.integers(4)]
    return bytes(data)


@pytest.mark.parametrize("name", GRAPHS)
def test_damaged_graph_files(name, tmp_path):
    path, rng = tmp_path / name, np.random.default_rng(0)
    path.write_bytes(GRAPHS[name])
    assert pc.read_graph(path).n_edges > 0
    for _ in range(COUNT):
        path.write_bytes(damaged(GRAPHS[name], rng))
        with warnings.catch_warnings(action="ignore", category=UserWarning):
            try:
                graph = pc.read_graph(path)
            except ValueError as error:
                assert name in str(error), path.read_bytes()
            else:
                assert (graph.adjacency.data > 0).all(), path.read_bytes()


@pytest.mark.parametrize("name", ["picture-v1.npz", "graph-v1.npz"])
def test_damaged_hierarchies(name, tmp_path):
    whole = (Path(__file__).parents[1] / "fixtures" / name).read_bytes()
    path, rng = tmp_path / name, np.random.default_rng(0)
    for turn in range(COUNT):
        if turn % 2:
            path.write_bytes(damaged(whole, rng))
        else:  # a sound archive of wrong numbers, which no checksum catches
            arrays = dict(np.load(io.BytesIO(whole)))
            array = arrays[rng.choice(sorted(arrays))]
            array.flat[rng.integers(array.size)] = rng.integers(-1, 9, 1).astype(array.dtype)[0]
            np.savez(path, **arrays)
        try:
            tree = pc.Hierarchy.load(path)
        except ValueError as error:
            assert name in str(error)
        else:
            assert tree.cut(resolution=0.1).shape == tree.shape
            assert len(tree.linkage()) == tree.n_leaves - 1
