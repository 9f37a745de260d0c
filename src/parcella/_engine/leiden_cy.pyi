import numpy as np
from numpy.typing import NDArray

from .._base.team import Team
from .groups import Groups
from .network import Network

def refine(network: Network, groups: Groups, salt: int, team: Team) -> NDArray[np.int32]: ...
