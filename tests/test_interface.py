"""What has been promised: names, arguments, flags, stored files, and the shape of the code."""

import ast
import json
import pickle
import re
import subprocess
import sys
from importlib.util import resolve_name
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from public_names import interface, public

import parcella as pc

ROOT = Path(__file__).parent.parent
FIXTURES = ROOT / "tests" / "fixtures"
LAYERS = [
    "_base __version__",
    "_graph",
    "_engine",
    "_community",
    "_image",
    "_io",
    "_segment _measure _phases",
    "_video _blocks _objects _geometry _scan plot metrics generators",
    "_napari _networkx _single_cell estimators",
    "_cli",
    "__init__ __main__",
]


def entries(interface):
    return {(name, entry) for name, listed in interface.items() for entry in ["", *listed]}


def test_nothing_promised_is_gone_and_nothing_is_public_unlisted():
    promised = entries(json.loads((FIXTURES / "interface.json").read_text()))
    present = entries(interface())
    assert promised - present == set(), "programs that use these would break"
    assert present - promised == set(), "if these are meant, run tests/public_names.py"


def test_results_pickle_and_show_only_what_is_promised(tmp_path):
    graph, picture = pc.Graph(1 - np.eye(4)), np.eye(6, dtype=np.uint8)
    np.save(tmp_path / "volume.npy", np.zeros((5, 5, 5)))
    Image.fromarray(picture).save(tmp_path / "frame-1.png")
    methods = pc.louvain, pc.roles, pc.soft_communities, pc.edge_communities, pc.stream_communities
    objects = [
        *(method(graph) for method in methods),
        *(graph, pc.paris(graph), pc.outlines(picture), pc.Tracker(), pc.link([picture])),
        *(pc.read_volume(tmp_path / "volume.npy"), pc.read_video(tmp_path / "*.png")),
        *(pc.Modularity(), pc.CPM(1), pc.ErdosRenyi(), pc.RonhovdeNussinov(1)),
        *(pc.WindowedModularity(1), pc.scan(graph), pc.multislice([graph])),
        *(pc.Surprise(), pc.MapEquation()),
    ]
    promised = interface()
    classes = {name for name in pc.__all__ if isinstance(getattr(pc, name), type)}
    assert {type(value).__name__ for value in objects} == classes
    for value in objects:
        copy, prefix = pickle.loads(pickle.dumps(value)), f"{type(value).__name__}."
        inherited = dir(np.ndarray) if isinstance(value, np.ndarray) else []
        shown = {prefix + name for name in dir(copy) if name[0] != "_" and name not in inherited}
        assert shown == {name for name in promised if name.startswith(prefix)}


def test_the_reference_lists_every_function_and_class():
    listed = re.findall(r"^   ([\w.]+)$", (ROOT / "docs" / "api.md").read_text("utf-8"), re.M)
    assert sorted(listed) == sorted(n for n, _ in public() if not re.search(r"[A-Z]\w*\.", n))


def test_a_saved_picture_hierarchy_of_version_1_opens():
    tree = pc.Hierarchy.load(FIXTURES / "picture-v1.npz")
    assert tree.cut(4).tolist() == [[1, 1, 2, 3], [0, 1, 4, 4]]
    assert tree.cut().tolist() == [[1, 1, 2, 2], [0, 1, 3, 3]]
    assert tree.cut(resolution=0.4).tolist() == [[1, 1, 2, 2], [0, 1, 2, 2]]
    assert tree.linkage()[:, 2].tolist() == [0.5, 2, 8]


def test_a_saved_graph_hierarchy_of_version_1_opens():
    tree = pc.Hierarchy.load(FIXTURES / "graph-v1.npz")
    assert list(tree.names) == ["é", 2, (3, "c")]
    np.testing.assert_array_equal(tree.cut(2), [1, 0, 0])


def test_imports_point_one_way():
    depth = {name: k for k, layer in enumerate(LAYERS) for name in layer.split()}
    source = ROOT / "src" / "parcella"
    upward = set()
    for path in source.rglob("*.py"):
        parts = path.relative_to(source).with_suffix("").parts
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.level:
                package = ".".join(["parcella", *parts[:-1]])
                module = resolve_name("." * node.level + (node.module or ""), package)
                for alias in node.names:
                    if depth[f"{module}.{alias.name}".split(".")[1]] > depth[parts[0]]:
                        upward.add(("/".join(parts), module))
    assert upward == set()


@pytest.mark.parametrize(
    ("code", "unwanted"),
    [
        ("import parcella", ["numpy"]),
        ("import parcella; parcella.leiden([[0, 1], [1, 0]])", ["networkx", "PIL", "skimage"]),
        ("import parcella; parcella.segment([[0, 1]])", ["dask", "av", "gmsh", "nibabel", "PIL"]),
    ],
)
def test_heavy_libraries_load_only_when_needed(code, unwanted):
    script = f"{code}; import sys; print([m for m in {unwanted} if m in sys.modules])"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "[]"
