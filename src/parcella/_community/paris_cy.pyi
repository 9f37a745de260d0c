import numpy as np
from numpy.typing import NDArray

from .._base.team import Team
from .._engine.network import Network

def agglomerate(network: Network, team: Team) -> tuple[NDArray[np.int32], NDArray[np.float64]]: ...
