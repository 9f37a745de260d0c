"""The log odds of a move or a division, against the end of a track and the start of others."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .sightings import Floats, Indices, Sightings, radii_of

_FREEDOM = 4  # of Student's distribution: cells now and then do what they seldom do
_LEAPS = 0.03  # the share of moves that go about a radius, however still the rest are
_MOST_BY_LOOKS = 2.0  # log odds
_DIVIDES, _TOO_YOUNG = 0.01, 4  # the chance in a frame; frames in which a daughter seldom does
_RETURNS, _RETURNS_FROM_OUTSIDE = 0.4, 0.03


class Habits(NamedTuple):
    """How the objects of one sequence behave from frame to frame. Spreads are Student's scales."""

    step: float  # along an axis
    swerve: float  # the same, once an object's last move is allowed for
    persistence: float = 0.0  # the share of a move that the next repeats
    growth: float = 0.1  # of the logarithm of size
    reshaping: float = 0.05
    flicker: float = 0.4
    size_spread: float = 0.5  # among objects; likewise the next
    shape_spread: float = 0.1
    dropout: float = 0.02  # the chance that an object is missing from the next frame
    arrival: float = 0.005  # and that it comes from nowhere


class Ends(NamedTuple):
    """The open end of each track that may go on. Places are in the coming frame's view."""

    nodes: Indices  # the last sighting, counted through all frames
    centres: Floats
    velocities: Floats  # NaN if it has been seen only once
    wobbles: Floats  # its own mean squared swerve
    sizes: Floats
    usual_sizes: Floats  # which a frame or two of a faulty mask does not change
    shapes: Floats
    brightness: Floats
    is_cut: NDArray[np.bool_]
    gaps: Indices  # frames since it was seen
    ages: Indices  # frames since the division that made it

    def take(self, rows: Indices | NDArray[np.bool_]) -> "Ends":
        return Ends._make(field[rows] for field in self)

    def joined(self, others: "Ends") -> "Ends":
        return Ends._make(map(np.concatenate, zip(self, others, strict=True)))


class Odds:
    """The evidence between the open tracks and the objects of the next frame."""

    def __init__(self, ends: Ends, now: Sightings, shift: Floats, habits: Habits) -> None:
        self.ends, self.now, self.habits = ends, now, habits
        self.radii = radii_of(ends.usual_sizes, len(now.extent))
        frames, is_known = ends.gaps + 1, ~np.isnan(ends.velocities[:, 0])
        carried = np.append(
            0, np.cumsum(habits.persistence ** np.arange(1, frames.max(initial=0) + 1))
        )
        self.expected = ends.centres + np.nan_to_num(ends.velocities) * carried[frames, np.newaxis]
        swerves = np.sqrt((habits.swerve**2 + ends.wobbles) / 2)
        self.spreads = np.where(is_known, swerves, habits.step) * frames ** (
            0.5 + habits.persistence / 2
        )
        self.reach = float(max(4 * np.median(self.radii), 8 * habits.step, 4 * self.spreads.max()))

        def crossing(margins: Floats, radii: Floats, is_cut: NDArray[np.bool_]) -> Floats:
            way = margins + radii * ~is_cut  # A whole cell must pass the edge with all its body.
            return 0.5 * np.exp(np.minimum(-way / (habits.step + radii / 4), 0.6))

        leaves = np.minimum(
            habits.dropout + crossing(now.margins(self.expected), self.radii, ends.is_cut), 0.95
        )
        returns = np.where(ends.is_cut, _RETURNS_FROM_OUTSIDE, _RETURNS) * np.maximum(
            0.7**ends.gaps, 0.05
        )
        self.going_on = np.where(
            ends.gaps == 0, np.log1p(-leaves) - np.log(leaves), np.log(returns)
        )
        margins = now.margins(now.centres - shift)  # in the view before
        arrivals = now.density * (habits.arrival + crossing(margins, now.radii, now.is_cut))
        spreads = habits.size_spread * np.where(now.is_cut, 3, 1)
        self.arriving = np.log(arrivals) + _student(
            now.sizes - np.median(ends.usual_sizes), spreads
        )

    def moves(self, rows: Indices, columns: Indices) -> Floats:
        ends, now, habits = self.ends, self.now, self.habits
        is_cut = ends.is_cut[rows] | now.is_cut[columns]
        # The middle of what shows of a cell at the edge is not the middle of the cell.
        hidden = np.abs(now.radii[columns] - radii_of(ends.sizes[rows], len(now.extent))) * is_cut
        offsets = now.centres[columns] - self.expected[rows]
        spreads = np.hypot(self.spreads[rows], hidden / 2)
        place = np.logaddexp(
            _student(offsets, spreads) + math.log1p(-_LEAPS),
            _student(offsets, np.hypot(spreads, 0.6 * self.radii[rows])) + math.log(_LEAPS),
        )
        growth = np.hypot(habits.growth * np.sqrt(ends.gaps[rows] + 1), 0.5 * is_cut)
        changes = now.sizes[columns] - ends.sizes[rows], now.sizes[columns] - ends.usual_sizes[rows]
        size = np.logaddexp(
            np.maximum(_student(changes[0], growth), _student(changes[1], growth) - 1),
            _student(changes[0], 0.4) + math.log(_LEAPS),
        )
        looks = _telling(
            now.shapes[columns] - ends.shapes[rows], habits.reshaping, habits.shape_spread
        )
        looks += _telling(now.brightness[columns] - ends.brightness[rows], habits.flicker, 1.2)
        return place + size + looks * ~is_cut + self.going_on[rows] - self.arriving[columns]

    def divisions(self, rows: Indices, firsts: Indices, seconds: Indices) -> Floats:
        """Daughters are alike, share out their mother, and lie on either side of her place."""
        ends, now, ndim = self.ends, self.now, len(self.now.extent)
        radii, spreads = self.radii[rows], self.spreads[rows]
        one, other = now.centres[firsts], now.centres[seconds]
        place = _student((one + other) / 2 - self.expected[rows], np.hypot(spreads, 0.35 * radii))
        apart = np.maximum(np.linalg.norm(one - other, axis=1), 0.3 * radii)
        # The sisters could be named either way round, and the line between them may lie any way.
        sphere = (2 * math.pi if ndim == 2 else 4 * math.pi) * apart**ndim / 2
        place += _student(np.log(apart / np.hypot(1.8 * radii, 2 * spreads)), 0.35) - np.log(sphere)
        together = np.logaddexp(now.sizes[firsts], now.sizes[seconds])
        widening = np.where(now.is_cut[firsts] | now.is_cut[seconds] | ends.is_cut[rows], 2, 1)
        # A mother may have condensed, or lost her nucleus's envelope; a sudden double is a clump.
        mothers = np.minimum(ends.sizes[rows], ends.usual_sizes[rows] + 0.2), ends.usual_sizes[rows]
        size = np.maximum(*(_student(together - own + 0.05, 0.25 * widening) for own in mothers))
        # Some masks are discs of one size, whatever the cell's.
        size = np.logaddexp(
            size, _student(together - mothers[1] - math.log(2), self.habits.growth) - 4
        )
        size += _student(now.sizes[firsts] - now.sizes[seconds], 0.25 * widening)
        prior = math.log(_DIVIDES) - 4 * (ends.ages[rows] < _TOO_YOUNG)
        return (
            place
            + size
            + prior
            + self.going_on[rows]
            - self.arriving[firsts]
            - self.arriving[seconds]
        )


def _student(offsets: Floats, scale: Floats | float) -> Floats:
    """Return the log density of Student's distribution, along one axis or several."""
    ndim = 1 if offsets.ndim == 1 else offsets.shape[1]
    squares = np.square(offsets) if offsets.ndim == 1 else np.square(offsets).sum(1)
    half = (_FREEDOM + ndim) / 2
    peak = math.lgamma(half) - math.lgamma(_FREEDOM / 2) - ndim / 2 * math.log(_FREEDOM * math.pi)
    return peak - ndim * np.log(scale) - half * np.log1p(squares / (_FREEDOM * np.square(scale)))


def _telling(changes: Floats, own: float, among_all: float) -> Floats:
    """Return the log odds that a change is one object's, and not the difference between two."""
    odds = _student(changes, min(own, among_all)) - _student(changes, among_all)
    return np.clip(odds, -_MOST_BY_LOOKS, _MOST_BY_LOOKS)
