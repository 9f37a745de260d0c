"""What the tests of outlines, meshes, blocks and tracking share."""

import importlib
import os
from contextlib import contextmanager

import numpy as np
import pytest
from hypothesis import strategies as st
from scipy import ndimage
from scipy.spatial import KDTree

from parcella._geometry import gmsh_worker, triangles


def balls(shape, centres, radius):
    """Return labels from 1 for discs or balls, on a background of 0."""
    distances, nearest = KDTree(centres).query(np.moveaxis(np.indices(shape), 0, -1))
    return (nearest + 1) * (distances < radius)


def library(name):
    """Import a library, or skip the test. In CI nothing is skipped."""
    try:
        return importlib.import_module(name)
    except (ImportError, OSError) as error:
        if os.environ.get("CI") == "true":
            raise
        pytest.skip(f"{name} or a system library that it needs is missing: {error}")


@st.composite
def label_arrays(draw, ndim, longest):
    """Labels from 0, anywhere between pure noise and smooth blobs."""
    shape = [draw(st.integers(1, longest)) for _ in range(ndim)]
    random = np.random.default_rng(draw(st.integers(0, 2**32)))
    fields = random.normal(size=(draw(st.integers(2, 4)), *shape))
    blur = draw(st.sampled_from([0, 0.6, 1.5]))
    return ndimage.gaussian_filter(fields, [0] + [blur] * ndim).argmax(0)


def ball(radius, ndim=2):
    """Label 2 within `radius` of the centre, which is `radius + 4` from each side, else 1."""
    places = np.indices([2 * radius + 8] * ndim) + 0.5 - (radius + 4)
    return 1 + (np.linalg.norm(places, axis=0) < radius)


@st.composite
def layouts(draw):
    """A function that returns an array's values, stored in some awkward way."""
    way = draw(st.sampled_from(["fortran", "strided", "backwards", "swapped"]))

    def stored(array):
        if way == "fortran":
            array = np.array(array, order="F")
        elif way == "strided":
            array = array.repeat(2, -1)[..., ::2]
        elif way == "backwards":
            array = array[::-1].copy()[::-1]
        else:
            array = array.astype(array.dtype.newbyteorder())
        array.flags.writeable = False
        return array

    return stored


@contextmanager
def gmsh_in_process():
    """Make `mesh` drive Gmsh in this process, as starting another would take most of a test."""
    gmsh = library("gmsh")

    def run(folder):
        try:
            gmsh_worker.main(folder)
        finally:
            gmsh.finalize()

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(triangles, "_run_worker", run)
        yield gmsh
