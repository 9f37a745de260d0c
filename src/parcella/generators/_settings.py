"""The checked settings of the LFR benchmark."""

import math
from dataclasses import dataclass
from typing import Any

from .._base.checks import MAX_NODES, real_number, whole_number
from .._base.memory import check_memory
from .._graph.sources import checked_flag
from ._draws import power_law_mean

_MAX_EXPONENT = 10  # far beyond any real network, and no power of a degree overflows
_ROUNDING = 1e-9
_LEAST_BYTES = 25  # for each end of an edge


class UnluckyDrawError(Exception):
    """No graph has the degrees and sizes that were drawn, though another draw may do."""


@dataclass
class Settings:
    """The arguments of `lfr`. Making one refuses those that no draw can meet."""

    n_nodes: int
    mixing: float
    mean_degree: float
    max_degree: Any  # these two may be None until they are given their defaults
    community_sizes: Any
    degree_exponent: float
    size_exponent: float
    directed: bool
    weight_mixing: float | None
    weight_exponent: float
    mixing_spread: float
    n_outliers: int
    n_overlapping: int
    n_memberships: int

    def __post_init__(self) -> None:
        self.directed = checked_flag("directed", self.directed)
        for name in ("degree_exponent", "size_exponent", "weight_exponent"):
            setattr(self, name, _up_to(name, getattr(self, name), _MAX_EXPONENT))
        self._check_counts()
        self._check_mixing()
        self._check_degrees()
        self._check_sizes()
        work = f"a graph of {self.n_nodes:,} nodes with mean_degree={self.mean_degree:g}"
        check_memory(_LEAST_BYTES * self.n_nodes * self.mean_degree, work)

    @property
    def n_members(self) -> int:
        return self.n_nodes - self.n_outliers

    @property
    def n_seats(self) -> int:
        """The sum of the sizes of the communities."""
        return self.n_members + self.n_overlapping * (self.n_memberships - 1)

    def _check_counts(self) -> None:
        self.n_nodes = whole_number("n_nodes", self.n_nodes, 2)
        self.n_outliers = whole_number("n_outliers", self.n_outliers, 0)
        self.n_overlapping = whole_number("n_overlapping", self.n_overlapping, 0)
        self.n_memberships = whole_number("n_memberships", self.n_memberships, 2)
        if self.n_members < max(2, self.n_overlapping):
            raise ValueError(
                f"n_nodes={self.n_nodes} is too few for n_outliers={self.n_outliers} and "
                f"n_overlapping={self.n_overlapping}: it counts both, and communities need nodes"
            )
        if self.n_seats + self.n_outliers > MAX_NODES:
            raise ValueError(f"n_nodes, with each overlap counted, must be at most {MAX_NODES:,}")

    def _check_mixing(self) -> None:
        self.mixing = _up_to("mixing", self.mixing, 1)
        self.mixing_spread = _up_to("mixing_spread", self.mixing_spread, 1)
        if self.mixing_spread > min(self.mixing, 1 - self.mixing) + _ROUNDING:
            raise ValueError(
                f"mixing={self.mixing:g} give or take mixing_spread={self.mixing_spread:g} "
                "must stay between 0 and 1"
            )
        if self.n_outliers and self.mixing == 0:
            raise ValueError("n_outliers needs mixing above 0: outliers link to communities")
        if self.weight_mixing is None:
            return
        self.weight_mixing = _up_to("weight_mixing", self.weight_mixing, 1)
        if self.weight_mixing != self.mixing and {self.weight_mixing, self.mixing} & {0, 1}:
            raise ValueError(
                f"weight_mixing={self.weight_mixing:g} is impossible with mixing={self.mixing:g}: "
                "weights are positive, so if either is 0 or 1 the other must be the same"
            )

    def _check_degrees(self) -> None:
        mean = self.mean_degree = real_number("mean_degree", self.mean_degree)
        if mean > self.n_nodes - 1:
            raise ValueError(f"mean_degree={mean:g} must be below n_nodes={self.n_nodes}")
        if self.max_degree is None:
            self.max_degree = min(math.ceil(2 * mean), self.n_nodes - 1)
        largest = self.max_degree = whole_number("max_degree", self.max_degree)
        if not mean <= largest < self.n_nodes:
            raise ValueError(
                f"max_degree={largest} must be at least mean_degree={mean:g} and below "
                f"n_nodes={self.n_nodes}"
            )
        least = power_law_mean(1, largest, self.degree_exponent)
        if mean < least:
            raise ValueError(
                f"mean_degree={mean:g} is too low: degrees from 1 to max_degree={largest} with "
                f"degree_exponent={self.degree_exponent:g} have a mean of {least:.3g}"
            )

    def _check_sizes(self) -> None:
        low, high = self.community_sizes = self._size_range()
        sizes = f"community_sizes={self.community_sizes}"
        if not low <= high <= self.n_members:
            raise ValueError(
                f"{sizes} must be in rising order, and at most the {self.n_members} nodes "
                "that are in communities"
            )
        most = self.n_seats // low
        if most * high < self.n_seats:
            raise ValueError(f"no communities within {sizes} add up to {self.n_seats} members")
        if self.n_overlapping and self.n_memberships > most:
            raise ValueError(
                f"n_memberships={self.n_memberships} is more than the {most} communities "
                f"that {sizes} allows"
            )
        shares = self.n_memberships if self.n_overlapping == self.n_members else 1
        inside = (1 - self.mixing) * self.max_degree / shares
        if inside >= high:
            raise ValueError(
                f"a node of max_degree={self.max_degree} has {inside:g} neighbours in its "
                f"community at mixing={self.mixing:g}, too many for {sizes}"
            )

    def _size_range(self) -> tuple[int, int]:
        if self.community_sizes is None:
            low = math.ceil(self.mean_degree) + 1
            wide = max(math.ceil(10 * self.mean_degree), 2 * self.max_degree)
            high = max(min(wide, self.n_members // 3), self.max_degree + 1)
            return min(low, self.n_members), min(high, self.n_members)
        try:
            low, high = self.community_sizes
        except (TypeError, ValueError):
            raise TypeError(
                f"community_sizes must be a pair (smallest, largest), not {self.community_sizes!r}"
            ) from None
        name = "each of community_sizes"
        return whole_number(name, low, 2), whole_number(name, high, 2)


def _up_to(name: str, value: Any, limit: float) -> float:
    number = real_number(name, value, zero=True)
    if number > limit:
        raise ValueError(f"{name} must be from 0 to {limit}, not {value}")
    return number
