from .._base.team import Team
from .._base.types import Labels

def spread_samples(
    pixels: Labels, firsts: Labels, shape: tuple[int, ...], n_samples: int, team: Team
) -> Labels: ...
def patch_samples(
    centres: Labels, pattern: Labels, shape: tuple[int, ...], team: Team
) -> Labels: ...
def sources_of(samples: Labels, shifts: Labels, before: Labels, team: Team) -> Labels: ...
