import numpy as np
from numpy.typing import NDArray
from .team import Team
from .network import Network
from .groups import Groups

def refine(network: Network, groups: Groups, salt: int, team: Team) -> NDArray[np.int32]: ...
