"""Link sightings from frame to frame, by habits that are learned from the sequence itself."""

import math
from collections.abc import Sequence

import numpy as np

from ..._base.types import Progress
from .drift import find_drift
from .matching import match
from .odds import Ends, Habits, Odds
from .sightings import Floats, Indices, Sightings

LONGEST_GAP = 8  # frames
_GROWN = 1 << 20  # the age of a cell whose birth was not seen
_MOST_CHANGE = 0.12  # of the logarithm of an object's usual size, in a frame
_ENOUGH, _PLENTY, _ENOUGH_FRAMES = 600, 20_000, 10  # sightings, and frames, to learn habits from
_MEDIAN_LENGTH = {1: 0.74, 2: 1.29, 3: 1.69}  # of Student's distribution, in scales, by dimension


def link_all(frames: Sequence[Sightings], report: Progress) -> tuple[Indices, Floats]:
    """Return the sighting that each one goes on from, or -1, and the view's shift to each frame.

    Sightings count through all frames.
    """
    shifts, wobbles, seen = np.zeros((len(frames), len(frames[0].extent))), [], frames[0]
    for number, now in enumerate(frames[1:], 1):
        shifts[number], wobble = find_drift(seen, now, shifts[number - 1])
        wobbles.append(wobble)
        seen = now if len(now.sizes) else seen
        report(0.3 * number / len(frames))
    wobbles = [wobble for wobble in wobbles if not math.isnan(wobble)] or [1.0]
    habits = Habits(step := float(np.median(wobbles)), step)
    counts = np.cumsum([len(frame.sizes) for frame in frames])
    enough, plenty = np.searchsorted(counts, [_ENOUGH, _PLENTY]).tolist()
    some = max(enough, min(_ENOUGH_FRAMES, plenty), 2) + 1
    for _ in range(2):
        sources = _one_pass(frames[:some], shifts, habits, lambda _: None)
        habits = _learned(frames[:some], shifts, sources, habits)
    return _one_pass(frames, shifts, habits, lambda done: report(0.5 + done / 2)), shifts


def _one_pass(
    frames: Sequence[Sightings], shifts: Floats, habits: Habits, report: Progress
) -> Indices:
    ends, count, sources = None, 0, []
    for number, now in enumerate(frames):
        ends, own = advance(ends, now, shifts[number], habits, count)
        sources.append(own)
        count += len(own)
        report(number / len(frames))
    return np.concatenate(sources)


def advance(
    ends: Ends | None,
    now: Sightings,
    shift: Floats,
    habits: Habits,
    first_node: int,
    awaited: Sequence[int] = (),
) -> tuple[Ends, Indices]:
    """Return the open tracks after a frame, and the sighting that each of its own goes on from.

    A track ends once its gap is too long, unless its last sighting is `awaited`.
    """
    count = len(now.sizes)
    new = Ends(
        first_node + np.arange(count),
        now.centres,
        np.full(now.centres.shape, np.nan),
        np.full(count, habits.swerve**2),
        now.sizes,
        now.sizes.copy(),
        now.shapes,
        now.brightness,
        now.is_cut,
        np.zeros(count, np.intp),
        np.full(count, _GROWN),
    )
    sources = np.full(count, -1)
    if ends is None or not len(ends.nodes):
        return new, sources
    ends = ends._replace(centres=ends.centres + shift)
    is_open = (ends.gaps < LONGEST_GAP) | np.isin(ends.nodes, awaited)
    if count:
        rows = match(odds := Odds(ends, now, shift, habits))
        linked = np.flatnonzero(rows >= 0)
        sources[linked], is_open[rows[linked]] = ends.nodes[rows[linked]], False
        is_daughter = np.bincount(rows[linked])[rows[linked]] > 1
        new.ages[linked[is_daughter]] = 0
        moved = linked[~is_daughter]
        _inherit(new, moved, ends.take(rows[moved]), odds.expected[rows[moved]])
    return new.joined(
        ends._replace(gaps=np.minimum(ends.gaps + 1, 4 * LONGEST_GAP)).take(is_open)
    ), sources


def _inherit(new: Ends, moved: Indices, old: Ends, expected: Floats) -> None:
    frames = old.gaps + 1
    velocities = (new.centres[moved] - old.centres) / frames[:, np.newaxis]
    new.velocities[moved] = np.where(
        np.isnan(old.velocities), velocities, 0.7 * velocities + 0.3 * old.velocities
    )
    swerves = np.square(new.centres[moved] - expected).mean(1) / frames
    new.wobbles[moved] = 0.7 * old.wobbles + 0.3 * np.minimum(swerves, 9 * old.wobbles)
    most = np.where(old.is_cut | (old.ages < 3), np.inf, _MOST_CHANGE)
    new.usual_sizes[moved] = old.usual_sizes + np.clip(
        new.sizes[moved] - old.usual_sizes, -most, most
    )
    new.ages[moved] = old.ages + frames


def _learned(
    frames: Sequence[Sightings], shifts: Floats, sources: Indices, guess: Habits
) -> Habits:
    """Return the habits that these links show, or the guess where they are too few to tell."""
    times = np.repeat(np.arange(len(frames)), [len(frame.sizes) for frame in frames])
    centres, sizes, shapes, brightness, is_cut = (
        np.concatenate([getattr(frame, field) for frame in frames])
        for field in ("centres", "sizes", "shapes", "brightness", "is_cut")
    )
    centres = centres - np.cumsum(shifts, axis=0)[times]
    heirs = np.bincount(sources[sources >= 0], minlength=len(sources))
    is_move = (sources >= 0) & (heirs[sources] == 1) & (times[sources] == times - 1)
    is_move &= ~is_cut & ~is_cut[sources]
    if not len(after := np.flatnonzero(is_move)):
        return guess
    before, radius = sources[after], float(np.median(np.concatenate([f.radii for f in frames])))

    def spread(changes: Floats, least: float, usual: float) -> float:
        lengths = np.linalg.norm(changes.reshape(len(changes), -1), axis=1)
        found = np.median(lengths) / _MEDIAN_LENGTH[min(changes[0].size, 3)]
        return float(max((len(lengths) * found + 3 * usual) / (len(lengths) + 3), least))

    moves, least = centres - centres[sources], max(0.03 * radius, 0.4)
    step = spread(moves[after], least, guess.step)
    persistence, swerve = 0.0, step
    if len(twice := after[is_move[before]]) > 2:
        lengths = [
            np.linalg.norm(moves[twice] - k * moves[sources[twice]], axis=1)
            for k in np.linspace(0, 1, 11)
        ]
        persistence = int(np.argmin(np.percentile(lengths, [50, 75], axis=1).sum(0))) / 10
        swerve = spread(moves[twice] - persistence * moves[sources[twice]], least, step / 2)

    others = np.roll(after, len(after) // 2 + 1)
    inner = ~is_cut & (times > 0) & (times < len(frames) - 1)
    goes_on = np.zeros(len(sources), bool)
    goes_on[sources[(sources >= 0) & (times[sources] == times - 1)]] = True
    return Habits(
        step,
        swerve,
        persistence,
        spread(sizes[after] - sizes[before], 0.03, 0.1),
        spread(shapes[after] - shapes[before], 0.01, 0.05),
        spread(brightness[after] - brightness[before], 0.1, 0.4),
        spread(sizes[after] - np.median(sizes), 0.35, 0.5),
        spread(shapes[after] - shapes[others], 0.02, 0.1),
        dropout=(np.count_nonzero(inner & ~goes_on) + 1) / (inner.sum() + 50) + 0.005,
        arrival=(np.count_nonzero(inner & (sources < 0)) + 0.25) / (inner.sum() + 50) + 0.001,
    )
