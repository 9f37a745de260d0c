"""From the classes of leaves to those of pixels."""

import numpy as np

from ..._base.interrupt import checkpoint
from ..._base.team import Team
from ..._base.types import Labels
from ..._graph.grid import Grid
from ..filters import Filters, Plane
from ..intensities import thinned
from ..regions.outlines_cy import levels_of
from .learning import Phases
from .mixture import Fitting
from .specimen import Floats, Specimen

_ROUNDS = 3
_REACH = 0.8  # the deviation of the blur by which pixels vote
_VOTE, _DISSENT = 2.0, 0.02  # as for leaves


def painted(specimen: Specimen, phases: Phases, grid: Grid, team: Team) -> Labels:
    """Return each pixel's id. It keeps its leaf's, unless its own shade plainly says otherwise.

    So outlines move to where they belong, and sheets that are thinner than a leaf come back.
    """
    fitting, mixture = Fitting(specimen.leaves, phases.with_texture), phases.mixture
    classes = fitting.expect(mixture, 3)[0].argmax(1).astype(np.int32)[specimen.labels]
    if len(phases.ids) > 1:
        tools = Filters(grid, 1, team)
        fits = _fits(specimen, phases, fitting.waves @ mixture.light.waves, tools, grid)
        shares = np.array([classes == k for k in range(len(fits))], np.float32)
        for _ in range(_ROUNDS):
            for share, fit in zip(shares, fits, strict=True):
                checkpoint()
                share[:] = fit + _VOTE * np.log(tools.blur(share, _REACH) + np.float32(_DISSENT))
            shares -= shares.max(0)
            np.exp(np.maximum(shares, -30, out=shares), out=shares)
            shares /= shares.sum(0)
        classes = shares.argmax(0)
    return (phases.ids[classes] * (specimen.labels >= 0)).reshape(grid.shape)


def _fits(
    specimen: Specimen, phases: Phases, fields: Floats, tools: Filters, grid: Grid
) -> list[Plane]:
    """Return the log odds of each class, by shade alone. The channels are blurred in place."""
    values, labels, light = specimen.values, specimen.labels, phases.mixture.light
    n = len(values)
    means, gains = phases.mixture.means[:, :n], light.gains(fields)
    blur = _blur_for(specimen, means, grid.n_axes)
    for plane, field, gain, pivot in zip(values, fields.T, gains.T, light.pivot, strict=True):
        checkpoint()
        plane -= (field + pivot * (1 - gain)).astype(np.float32)[labels]
        plane[:] = tools.blur(plane / gain.astype(np.float32)[labels], blur)
    sizes, _, variances = levels_of(labels, len(fields), values, tools.team)
    spread = phases.mixture.spread[:n, :n] + np.diag(sizes @ variances / sizes.sum())
    fits = []
    for mean in means - means.mean(0):
        checkpoint()
        slopes = np.linalg.solve(spread, mean)
        fit = np.full(labels.shape, -slopes @ (means.mean(0) + mean / 2), np.float32)
        for plane, slope in zip(values, slopes.astype(np.float32), strict=True):
            fit += slope * plane
        fits.append(fit)
    return fits


def _blur_for(specimen: Specimen, means: Floats, n_axes: int) -> float:
    """Return the least blur that brings the noise well under the gaps between classes."""
    labels, values = specimen.labels.ravel(), specimen.values.reshape(len(specimen.values), -1)
    pixels = thinned(np.flatnonzero((labels[1:] >= 0) & (labels[:-1] >= 0)), 2**16)
    steps = np.linalg.norm(values[:, pixels + 1] - values[:, pixels], axis=0)
    noise = float(np.median(steps)) if len(steps) else 0
    gaps = np.linalg.norm(means[:, np.newaxis] - means, axis=2)[np.triu_indices(len(means), 1)]
    return min(0.25 + (6 * noise / (float(gaps.min()) + 1e-6)) ** (2 / n_axes) / 3.5, 2)
