"""Damaged copies of small files must be read or refused by name, never crash or hang.

PARCELLA_FUZZ sets how many copies of each are tried.
"""

import gzip
import io
import os
import warnings
from pathlib import Path

import mrcfile
import nibabel
import nrrd
import numpy as np
import pandas as pd
import pytest
import rasterio
import SimpleITK
import tifffile
import zarr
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


@pytest.mark.parametrize("name", ["picture-v1.npz", "picture-v2.npz", "graph-v1.npz"])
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
            if "picture" in name:
                markers = np.arange(np.prod(tree.shape)).reshape(tree.shape) % 3
                with warnings.catch_warnings(action="ignore", category=UserWarning):
                    assert tree.cut(markers=markers).shape == tree.shape


STACK = np.arange(2 * 3 * 5 * 6, dtype=np.uint16).reshape(2, 3, 5, 6)


def save_geotiff(path):
    place = {"crs": "EPSG:32618", "transform": rasterio.Affine(30, 0, 5e5, 0, -30, 4e6)}
    with rasterio.open(path, "w", "GTiff", 6, 5, 3, dtype="uint16", nodata=7, **place) as file:
        file.write(STACK[0])


def save_ome_zarr(path):
    axes = [{"name": name, "type": "space", "unit": "micrometer"} for name in "zyx"]
    level = {"path": "0", "coordinateTransformations": [{"type": "scale", "scale": [2, 1, 1]}]}
    group = zarr.open_group(path.parent, mode="w", zarr_format=2)
    group.create_array("0", shape=STACK[0].shape, dtype="uint16")[:] = STACK[0]
    group.attrs["multiscales"] = [{"version": "0.4", "axes": axes, "datasets": [level]}]


IMAGES = {
    "a.tif": lambda path: tifffile.imwrite(
        path, STACK, imagej=True, resolution=(2, 2), metadata={"spacing": 3, "unit": "um"}
    ),
    "b.ome.tif": lambda path: tifffile.imwrite(
        path, STACK, photometric="minisblack", metadata={"axes": "CZYX", "PhysicalSizeZ": 2}
    ),
    "c.tif": save_geotiff,
    "d.nrrd": lambda path: nrrd.write(str(path), STACK[0], {"spacings": [1, 2, 3]}),
    "e.mrc": lambda path: mrcfile.write(path, STACK[0], voxel_size=2),
    "f.mha": lambda path: SimpleITK.WriteImage(SimpleITK.GetImageFromArray(STACK[0]), path),
    "g.nii": lambda path: nibabel.save(nibabel.Nifti1Image(STACK.T, np.eye(4)), path),
    "h.zarr/.zattrs": save_ome_zarr,
}


@pytest.mark.parametrize("name", IMAGES)
def test_damaged_image_files(name, tmp_path):
    path, source, rng = tmp_path / name, tmp_path / Path(name).parts[0], np.random.default_rng(0)
    IMAGES[name](path)
    whole = path.read_bytes()
    assert pc.read_volume(source).size >= STACK[0].size
    for _ in range(COUNT):
        path.write_bytes(damaged(whole, rng))
        with warnings.catch_warnings(action="ignore", category=UserWarning):
            try:
                volume = pc.read_volume(source)
            except (ValueError, MemoryError) as error:
                assert source.name in str(error), path.read_bytes()
            else:
                assert volume.size and all(0 < step < np.inf for step in volume.spacing or ())


@pytest.mark.parametrize("blank", ["\xa0", "\f", "\x1c", "\u3000"])
def test_a_line_of_any_white_space_is_empty(blank, tmp_path):
    (path := tmp_path / "a.txt").write_text(f"{blank}\n0 1\n{blank}\n1 2\n{blank}", "utf-8")
    assert pc.read_graph(path).n_edges == 2


@pytest.mark.parametrize("count", [b"4000000000", b"11", b"-1", b"3\nNDims: 4000000000"])
def test_a_metaimage_with_a_wild_count_of_axes(count, tmp_path):
    IMAGES["f.mha"](path := tmp_path / "f.mha")
    path.write_bytes(path.read_bytes().replace(b"NDims = 3", b"NDims = " + count))
    with pytest.raises(ValueError, match="NDims must be"):
        pc.read_volume(path)
