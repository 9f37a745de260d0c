from ._clusterers import FCE as FCE
from ._clusterers import Leiden as Leiden
from ._clusterers import Louvain as Louvain
from ._clusterers import Paris as Paris
