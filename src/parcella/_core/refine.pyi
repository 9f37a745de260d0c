import numpy as np
from numpy.typing import NDArray

from .groups import Groups
from .network import Network
from .team import Team

def refine(network: Network, groups: Groups, salt: int, team: Team) -> NDArray[np.int32]: ...
