from typing import Any

from ..._base.team import Team
from ..._base.types import Labels

def percolate(
    edges: Any, k: int, most_entries: int, most_steps: int, team: Team
) -> Labels | None: ...
