from typing import Any

from numpy.typing import ArrayLike, NDArray

from .._base.types import Labels
from .network import Network

_Layers = tuple[NDArray[Any], NDArray[Any], NDArray[Any]]

class Rules:
    loads: Labels
    repulsion: Network | None
    layers: _Layers | None
    min_size: int
    max_size: int
    def __init__(
        self,
        loads: Labels,
        repulsion: Network | None = None,
        layers: _Layers | None = None,
        min_size: int = 0,
        max_size: int = ...,
        parents: tuple[Labels, NDArray[Any]] | None = None,
    ) -> None: ...
    def dissolved(self, labels: Labels) -> Labels: ...
    def merged(self, labels: Labels, n_groups: int, repulsion: Network | None) -> Rules: ...

def free_loads(n_nodes: int) -> Labels: ...
def one_layer_each(
    layers: ArrayLike, out_weights: ArrayLike, in_weights: ArrayLike, scales: ArrayLike
) -> _Layers: ...
