"""The evidence for each decision, as named terms that depend on no unit of length or brightness.

Each term is listed with the range that it is held to, so no product of terms runs away.
"""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from .pieces import Pieces, Values

Terms = dict[str, Values]

CUES_OF_HOLES = "smooth", "height", "broad", "noise"


def weigh(terms: Terms, weights: dict[str, float]) -> Values:
    """Return the weighted sum. A weight's name is "1", a term's, or two terms' joined by " * "."""
    (first, second), factors = _indexed(tuple(terms), tuple(weights.items()))
    table = np.array([np.ones(len(terms["size"])), *terms.values()])
    return (table[first] * table[second] * factors).sum(0)


@lru_cache(16)
def _indexed(
    names: tuple[str, ...], weights: tuple[tuple[str, float], ...]
) -> tuple[NDArray[np.intp], Values]:
    rows = {name: k for k, name in enumerate(["1", *names])}
    pairs = [[rows[name] for name in [*key.split(" * "), "1"][:2]] for key, _ in weights]
    return np.transpose(pairs), np.array([[weight] for _, weight in weights], float)


def _scaled(
    plain: dict[str, tuple[Values, float, float]], by_ratio: dict[str, tuple[Values, float, float]]
) -> Terms:
    """Return the terms, each from −1 to 1 over its range; the second kind on a scale of logs."""
    values, lows, highs = zip(*plain.values(), *by_ratio.values(), strict=True)
    low, high, middle, scale = _ranges(lows, highs, len(plain))
    table = np.minimum(np.maximum(values, low), high)
    np.log(table[len(plain) :], out=table[len(plain) :])
    return dict(zip([*plain, *by_ratio], (table - middle) * scale, strict=True))


@lru_cache(16)
def _ranges(lows: tuple[float, ...], highs: tuple[float, ...], n_plain: int) -> tuple[Values, ...]:
    limits = np.array([lows, highs], float)[..., np.newaxis]
    low, high = np.hstack([limits[:, :n_plain], np.log(limits[:, n_plain:])])
    return *limits, (low + high) / 2, 2 / (high - low)


def _height(pieces: Pieces) -> Values:
    return np.maximum(pieces.body.mean["smooth"], 0.1 * pieces.body.mean["noise"])


def of_holes(holes: Pieces) -> Terms:
    """Return what tells the dim middle of an object from a gap among several."""
    shape, rim = holes.shape, holes.rim.mean
    wall = np.maximum(rim["smooth"], rim["noise"])
    return _scaled(
        {
            "size": (shape.size, -2, 1),
            "elongation": (shape.elongation, 0, 1),
            "floor": (holes.body.mean["height"] / wall, -0.5, 1.5),
            "wall": (rim["broad"] / wall, 0, 2),
            "middle": (holes.body.mean["broad"] / wall, 0, 2),
            "roundness": (shape.roundness, -0.6, 0.1),
        },
        {"dents": (0.01 - shape.fill, 0.01, 0.6)},
    )


def of_contacts(pieces: Pieces) -> Terms:
    """Return what tells two parts of one object from two objects that touch."""
    body, face, whole = pieces.body, pieces.contacts, pieces.joined()
    own = {
        **body.mean,
        **pieces.shape._asdict(),
        "height": _height(pieces),
        "crest": body.top["smooth"],
        "depth": body.top["depth"],
        "surface": pieces.surface,
        "cut": pieces.cut / pieces.surface,
        "open": pieces.rim.extent / pieces.surface,
    }
    sides, sizes = np.array([*own.values()])[:, pieces.pairs], body.extent[pieces.pairs]
    least, most, mean = (
        dict(zip(own, table, strict=True))
        for table in (sides.min(1), sides.max(1), (sides * sizes).sum(1) / sizes.sum(0))
    )
    dim, usual, neck = least["height"], mean["height"], face.top["depth"]
    return _scaled(
        {
            "size": (whole.size, -1, 1),
            "smaller": (least["size"], -1.5, 0.5),
            "waist": (neck / most["depth"], 0, 1),
            "contact": (face.extent / least["surface"], 0, 0.5),
            "fill_gain": (whole.fill - mean["fill"], -0.2, 0.1),
            "elongation": (whole.elongation, 0, 1),
            "roundness_gain": (whole.roundness - mean["roundness"], -0.4, 0.2),
            "level": (face.mean["height"] / dim, 0.4, 1.4),
            "valley": ((face.mean["height"] - face.mean["smooth"]) / dim, -0.2, 0.1),
            "ridge": ((face.mean["smooth"] - face.mean["broad"]) / usual, -0.2, 0.5),
            "haze": (mean["haze"] / usual, 0, 1),
            "cut": (mean["cut"], 0, 0.5),
            "crowding": (1 - mean["open"] - mean["cut"], 0, 1),
            "axes": (np.full(len(neck), pieces.ball.n_axes), 2, 3),
        },
        {
            "neck": (1.08 - neck / least["depth"], 0.08, 1),
            "saddle": (1.05 - face.top["smooth"] / np.maximum(least["crest"], dim), 0.05, 1),
            "dents": (0.01 - whole.fill, 0.01, 0.6),
            "step": (most["height"] / dim, 1, 3),
            "grain": (mean["grain"] / usual, 0.02, 0.4),
            "slope": (face.mean["slope"] / usual, 0.13, 4.5),
            "clarity": (usual / mean["noise"], 3, 400),
            "contrast": (usual / mean["clutter"], 3, 150),
            "speckle": (mean["speckle"] / usual, 0.004, 0.6),
        },
    )


def of_objects(pieces: Pieces, significance: Values, is_stain: bool) -> Terms:
    """Return what tells an object from clutter, and says how high its outline lies."""
    body, rim, shape, height = pieces.body.mean, pieces.rim, pieces.shape, _height(pieces)
    radius = np.exp(shape.size)
    return _scaled(
        {
            "size": (shape.size, -2, 1),
            "elongation": (shape.elongation, 0, 1.2),
            "roundness": (shape.roundness, -0.6, 0.1),
            "rim": (rim.mean["height"] / height, 0.2, 1.2),
            "softness": (height / np.maximum(rim.mean["slope"] * radius, 0.1 * height), 0, 1.5),
            "smallness": (1 / (radius * pieces.ball.radius), 0, 0.5),
            "ridge": (1 - body["broad"] / height, -0.3, 0.7),
            "haze": (body["haze"] / height, 0, 1),
            "cut": (pieces.cut / pieces.surface, 0, 0.5),
            "crowding": (1 - (rim.extent + pieces.cut) / pieces.surface, 0, 1),
            "axes": (np.full(len(pieces), pieces.ball.n_axes), 2, 3),
            "stain": (np.full(len(pieces), is_stain), -1, 1),
        },
        {
            "depth": (pieces.body.top["depth"] / pieces.ball.radius / radius, 0.3, 1.4),
            "dents": (0.01 - shape.fill, 0.01, 0.6),
            "significance": (significance, 5, 100),
            "clarity": (height / body["noise"], 2, 400),
            "contrast": (height / body["clutter"], 2, 150),
            "speckle": (body["speckle"] / height, 0.004, 0.6),
            "prominence": ((height - body["broad"]) / body["clutter"], 0.3, 50),
            "rank": (height / np.maximum(body["brightest"], height), 0.05, 1),
            "edge": (rim.mean["slope"] / height, 0.4, 7),
            "dome": (pieces.body.top["smooth"] / height, 1, 2),
            "grain": (body["grain"] / height, 0.02, 0.4),
            "slope": (body["slope"] / height, 0.4, 4.5),
        },
    )


def of_outlines(terms: Terms) -> Terms:
    """Return the terms of objects, but for those of noise: a size must not change with exposure."""
    unfit = "axes", "clarity", "contrast", "prominence", "significance", "speckle"
    return {name: term for name, term in terms.items() if name not in unfit}
