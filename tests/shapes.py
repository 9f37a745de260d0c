"""What the tests of outlines and meshes share."""

import importlib
import os

import numpy as np
import pytest
from hypothesis import strategies as st
from scipy import ndimage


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
