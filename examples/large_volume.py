"""
Segment a volume larger than memory
===================================

Parcella processes a Zarr or Dask array block by block, and joins the labels across blocks. Needs
``pip install ".[blocks]"``. Writes ``volume.zarr``, ``labels.zarr`` and ``slices.png``.

This synthetic tissue is small, so that it runs in seconds. The calls are the same for a large one.
"""

import numpy as np
import zarr
from scipy.spatial import KDTree

import parcella as pc

rng, shape = np.random.default_rng(0), (96, 128, 128)
voxels = np.moveaxis(np.indices(shape), 0, -1)
distances, _ = KDTree(rng.random((40, 3)) * shape).query(voxels, k=2)
membranes = np.exp(-np.square((distances[..., 1] - distances[..., 0]) / 2))
volume = zarr.create_array(
    "volume.zarr", shape=shape, chunks=(48, 64, 64), dtype="uint8", overwrite=True
)
volume[:] = rng.normal(180 - 110 * membranes, 12).clip(0, 255)

# %%
# :func:`parcella.segment_blocks` returns a Dask array. Store it once, because every use of it
# computes it again. Inside ``with distributed.Client(address):`` the same lines run on a cluster.

labels = pc.segment_blocks("volume.zarr", boundaries="dark")
labels.to_zarr("labels.zarr", overwrite=True)

# %%
# Look at any part that fits in memory. This one spans all eight blocks, and cells that cross the
# face of a block have one label.

part = np.s_[8:88, 8:120, 8:120]
found = zarr.open_array("labels.zarr")[part]
pc.plot.slices(volume[part], found, point=(30, 45, 45)).save("slices.png")
print(f"{len(np.unique(found))} cells")

# %%
# For nuclei on a background, ``pc.segment_objects("volume.zarr")`` works in blocks too.
