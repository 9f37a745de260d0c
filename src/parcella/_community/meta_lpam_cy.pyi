import numpy as np
from numpy.typing import NDArray

from .._base.team import Team
from .._engine.gain import Communities
from .._engine.network import Network

def record_to_record(
    communities: Communities,
    total_weight: float,
    deviation: float,
    patience: int,
    salt: int,
    team: Team,
) -> NDArray[np.int32]: ...
def pair_up(network: Network, salt: int, team: Team) -> NDArray[np.int32]: ...
