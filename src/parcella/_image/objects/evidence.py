"""The evidence for each decision, as named terms that depend on no unit of length or brightness.

Each term is clipped to the range that tuning saw, so no product of terms runs away.
"""

import numpy as np

from .pieces import Pieces, Values

Terms = dict[str, Values]


def weigh(terms: Terms, weights: dict[str, float]) -> Values:
    """Return the weighted sum. A weight's name is "1", a term's, or two terms' joined by " * "."""
    total = np.full(len(terms["size"]), weights["1"], float)
    for name, weight in weights.items():
        if name != "1":
            first, _, second = name.partition(" * ")
            total += weight * (terms[first] * terms[second] if second else terms[first])
    return total


def _within(values: Values, low: float, high: float) -> Values:
    return np.minimum(np.maximum(values, low), high)


def _log_ratio(above: Values, below: Values, low: float, high: float) -> Values:
    return _within(np.log(np.maximum(above, 1e-30) / below), low, high)


def _closeness(share: Values, least: float) -> Values:
    """Spread out the shares that are near 1, where a small difference says the most."""
    return -np.log(1 + least - _within(share, 0, 1))


def _height(pieces: Pieces) -> Values:
    return np.maximum(pieces.body.mean("smooth"), 0.1 * pieces.body.mean("noise"))


def of_holes(holes: Pieces) -> Terms:
    """Return what tells the dim middle of an object from a gap among several."""
    shape, body, rim = holes.shape, holes.body, holes.rim
    wall = np.maximum(rim.mean("smooth"), rim.mean("noise"))
    return {
        "size": _within(shape.size, -2.5, 0.5),
        "fill": _within(shape.fill, -0.4, 0),
        "elongation": _within(shape.elongation, 0, 1),
        "floor": _within(body.mean("height") / wall, -0.5, 1.5),
        "wall": _within(rim.mean("broad") / wall, 0, 2),
        "haze": _within(body.mean("haze") / wall, 0, 1.5),
    }


def of_contacts(pieces: Pieces) -> Terms:
    """Return what tells two parts of one object from two objects that touch."""
    body, face, shape, whole = pieces.body, pieces.contacts, pieces.shape, pieces.joined()
    a, b = pieces.pairs
    n, height = body.extent, _height(pieces)
    part = n[a] / (n[a] + n[b])

    def least(values: Values) -> Values:
        return np.minimum(values[a], values[b])

    def most(values: Values) -> Values:
        return np.maximum(values[a], values[b])

    def mean(values: Values) -> Values:
        return part * values[a] + (1 - part) * values[b]

    dim, usual = least(height), mean(height)
    crest = np.maximum(least(body.top("smooth")), dim)
    return {
        "size": _within(whole.size, -1, 1),
        "smaller": _within(least(shape.size), -1.5, 0.5),
        "neck": _closeness(face.top("depth") / least(body.top("depth")), 0.08),
        "waist": _within(face.top("depth") / most(body.top("depth")), 0, 1),
        "contact": _within(face.extent / least(pieces.surface), 0, 0.5),
        "fill": _closeness(1 + whole.fill, 0.01) - 3,
        "fill_gain": _within(whole.fill - mean(shape.fill), -0.2, 0.1),
        "elongation": _within(whole.elongation, 0, 1),
        "elongation_gain": _within(whole.elongation - mean(shape.elongation), -0.5, 0.8),
        "roundness_gain": _within(whole.roundness - mean(shape.roundness), -0.4, 0.2),
        "level": _within(face.mean("height") / dim, 0.4, 1.4),
        "saddle": _closeness(face.top("smooth") / crest, 0.05),
        "valley": _within((face.mean("height") - face.mean("smooth")) / dim, -0.2, 0.1),
        "ridge": _within((face.mean("smooth") - face.mean("broad")) / usual, -0.2, 0.5),
        "step": _log_ratio(most(height), dim, 0, 1),
        "grain": _log_ratio(mean(body.mean("grain")), usual, -4, -1) + 2.5,
        "slope": _log_ratio(face.mean("slope"), usual, -2, 1.5),
        "haze": _within(mean(body.mean("haze")) / usual, 0, 1),
        "cut": _within(mean(pieces.cut / pieces.surface), 0, 0.5),
        "crowding": mean(1 - (pieces.rim.extent + pieces.cut) / pieces.surface),
        "clarity": _log_ratio(usual, mean(body.mean("noise")), 1, 6) - 4,
        "contrast": _log_ratio(usual, mean(body.mean("clutter")), 1, 5) - 3,
    }


def of_objects(pieces: Pieces) -> Terms:
    """Return what tells an object from clutter, and says how high its outline lies."""
    body, rim, shape = pieces.body, pieces.rim, pieces.shape
    height, noise, depth = _height(pieces), body.mean("noise"), body.top("depth")
    return {
        "size": _within(shape.size, -2, 1),
        "depth": _log_ratio(depth / pieces.ball.radius, np.exp(shape.size), -1.2, 0.3),
        "fill": _closeness(1 + shape.fill, 0.01) - 3,
        "elongation": _within(shape.elongation, 0, 1.2),
        "roundness": _within(shape.roundness, -0.6, 0.1),
        "clarity": _log_ratio(height, noise, 0.5, 6) - 4,
        "contrast": _log_ratio(height, body.mean("clutter"), 0.5, 5) - 3,
        "rank": _log_ratio(height, np.maximum(body.mean("brightest"), height), -3, 0),
        "edge": _log_ratio(rim.mean("slope"), height, -1, 2),
        "rim": _within(rim.mean("height") / height, 0.2, 1.2),
        "dome": _log_ratio(body.top("smooth"), height, 0, 0.7),
        "ridge": _within(1 - body.mean("broad") / height, -0.3, 0.7),
        "grain": _log_ratio(body.mean("grain"), height, -4, -1) + 2.5,
        "slope": _log_ratio(body.mean("slope"), height, -1, 1.5),
        "haze": _within(body.mean("haze") / height, 0, 1),
        "cut": _within(pieces.cut / pieces.surface, 0, 0.5),
        "crowding": 1 - (rim.extent + pieces.cut) / pieces.surface,
    }
