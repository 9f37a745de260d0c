import numpy as np
from numpy.typing import NDArray

from .gain import Communities
from .network import Network
from .team import Team

def travel(
    communities: Communities,
    total_weight: float,
    deviation: float,
    patience: int,
    salt: int,
    team: Team,
) -> NDArray[np.int32]: ...
def pair_up(network: Network, salt: int, team: Team) -> NDArray[np.int32]: ...
