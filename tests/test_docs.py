"""The examples, the docstrings and the manual's code all run."""

import doctest
import gzip
import importlib
import os
import re
import runpy
import sys
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
import skimage.data
import tifffile
from colonies import grow
from PIL import Image
from public_names import public

import parcella as pc

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
# The one that opens a window is run by the tests of the plugin.
SCRIPTS = sorted(set(ROOT.glob("examples/*.py")) - {ROOT / "examples" / "in_napari.py"})
CODE = re.compile(r"^```python\n(.*?)^```", re.MULTILINE | re.DOTALL)


def need_gmsh(code):
    if "pc.mesh(" in code and not os.environ.get("CI"):
        try:
            importlib.import_module("gmsh")
        except (ImportError, OSError) as error:
            pytest.skip(f"Gmsh or a system library that it needs is missing: {error}")


@pytest.fixture
def users_files(tmp_path, monkeypatch):
    """A folder with the files that the manual speaks of."""
    import av
    import rasterio
    import zarr

    monkeypatch.chdir(tmp_path)
    photo = skimage.data.coffee()[:128, :352]
    Image.fromarray(photo).save("photo.jpg")
    Image.fromarray(skimage.data.coins()[:90, :120]).save("micrograph.tif")
    tifffile.imwrite("stack.tif", np.indices((8, 16, 16))[2].astype("u1") // 8, photometric=1)
    stated = {"axes": "TZCYX", "Channel": {"Name": ["DAPI", "GFP"]}}
    tifffile.imwrite("experiment.ome.tif", np.indices((2, 5, 2, 8, 8), "u1")[4], metadata=stated)
    place = {"crs": "EPSG:32618", "transform": rasterio.Affine(30, 0, 5e5, 0, -30, 4e6)}
    with rasterio.open("scene.tif", "w", "GTiff", 32, 16, 1, dtype="uint8", **place) as scene:
        scene.write(photo[:16, :32, 0], 1)
    tifffile.imwrite("nuclei.tif", grow((64, 64), 4, 5).frames())
    zarr.save_array("big.zarr", tifffile.imread("stack.tif"))
    Path("edges.csv").write_text("source,target\na,b\nb,c\nc,a\nc,d\n")
    Path("food-web.txt").write_text("grass hare\nclover hare\ngrass vole\nhare fox\nvole fox\n")
    Path("flights.csv.gz").write_bytes(gzip.compress(b"origin,dest,seats\nA,B,9\nB,C,5\n"))
    nx.write_gml(nx.barbell_graph(4, 0), "network.gml")
    with av.open("clip.mp4", "w") as movie:
        stream = movie.add_stream("mpeg4", rate=10, width=352, height=128)
        for frame in [*[av.VideoFrame.from_ndarray(photo.copy()) for _ in range(3)], None]:
            movie.mux(stream.encode(frame))


@pytest.mark.parametrize(
    "page", [p for p in PAGES if CODE.search(p.read_text("utf-8"))], ids=lambda p: p.name
)
@pytest.mark.usefixtures("users_files")
def test_code_in_the_manual_runs(page):
    code = "\n".join(CODE.findall(page.read_text("utf-8")))
    need_gmsh(code)
    exec(compile(code, page.name, "exec"), {"pc": pc, "__name__": "manual"})


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([^):#]*)#?([^):]*)\)", page.read_text("utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


@pytest.mark.filterwarnings("ignore::PendingDeprecationWarning:scanpy")
@pytest.mark.parametrize("script", SCRIPTS, ids=lambda p: p.name)
def test_examples_write_their_results(script, tmp_path, monkeypatch):
    need_gmsh(script.read_text("utf-8"))
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "argv", [str(script)])
    runpy.run_path(str(script), run_name="__main__")
    promised = re.search(r"Writes(.*?)\.\s", script.read_text("utf-8"), re.DOTALL)[1]
    assert {path.name for path in tmp_path.iterdir()} == set(re.findall(r"``(.*?)``", promised))


DOCUMENTED = {name: value.__doc__ for name, value in public() if ">>>" in (value.__doc__ or "")}


@pytest.mark.parametrize("name", DOCUMENTED)
def test_docstring_examples(name, tmp_path, monkeypatch):
    need_gmsh(DOCUMENTED[name])
    monkeypatch.chdir(tmp_path)
    examples = doctest.DocTestParser().get_doctest(DOCUMENTED[name], {}, name, None, None)
    assert doctest.DocTestRunner().run(examples).failed == 0
