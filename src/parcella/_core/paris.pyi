import numpy as np
from numpy.typing import NDArray

from .network import Network
from .team import Team

def agglomerate(network: Network, team: Team) -> tuple[NDArray[np.int32], NDArray[np.float64]]: ...
