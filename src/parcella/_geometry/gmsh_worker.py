"""The script that drives Gmsh. It reads arrays from a folder, and writes mesh.npz there."""

import sys
from pathlib import Path
from types import ModuleType

import numpy as np
from scipy.spatial import cKDTree

_TRIANGLE = 2
_OPTIONS = {
    "General.Terminal": 0,
    "General.NumThreads": 1,
    "Geometry.AutoCoherence": 0,
    "Mesh.Algorithm": 6,  # frontal Delaunay
    "Mesh.MeshSizeExtendFromBoundary": 0,
    "Mesh.MeshSizeFromPoints": 0,
}


def main(folder: Path) -> None:
    """Mesh the problem in `folder`."""
    import gmsh

    problem = {path.stem: np.load(path) for path in folder.glob("*.npy")}
    gmsh.initialize(readConfigFiles=False)
    for name, value in _OPTIONS.items():
        gmsh.option.setNumber(name, value)
    n_surfaces = _build(gmsh, problem)

    tree = cKDTree(problem["sources"])  # KDTree adds checks that cost more than one query
    growth, coarsest = float(problem["growth"]), float(problem["coarsest"])

    def size_at(dim: int, tag: int, x: float, y: float, z: float, size: float) -> float:
        return min(coarsest, growth * tree.query((x, y, 0.0))[0]) if dim == 2 else coarsest

    mesh = gmsh.model.mesh
    mesh.setSizeCallback(size_at)
    mesh.generate(2)

    blocks = [mesh.getElementsByType(_TRIANGLE, tag + 1)[1] for tag in range(n_surfaces)]
    if not all(map(len, blocks)):
        sys.exit("it left a region empty")
    used, triangles = np.unique(np.concatenate(blocks), return_inverse=True)
    tags, coordinates, _ = mesh.getNodes()
    order = np.argsort(tags)
    np.savez(
        folder / "mesh.npz",
        points=coordinates.reshape(-1, 3)[order[np.searchsorted(tags[order], used)], :2],
        triangles=triangles.reshape(-1, 3),
        surface=np.repeat(np.arange(n_surfaces), [len(block) // 3 for block in blocks]),
    )


def _build(gmsh: ModuleType, problem: dict[str, np.ndarray]) -> int:
    """Add a surface for each piece. Neighbours share lines, each of which is one mesh edge."""
    geo = gmsh.model.geo
    for point in np.unique(problem["loops"]).tolist():
        geo.addPoint(*problem["points"][point], 0, tag=point + 1)
    lines: dict[tuple[int, int], int] = {}

    def line(tail: int, head: int) -> int:
        if (head, tail) in lines:
            return -lines[head, tail]
        tag = lines[tail, head] = geo.addLine(tail, head)
        geo.mesh.setTransfiniteCurve(tag, 2)
        return tag

    loops = [
        geo.addCurveLoop(list(map(line, ring.tolist(), np.roll(ring, -1).tolist())))
        for ring in np.split(problem["loops"] + 1, np.cumsum(problem["loop_lengths"])[:-1])
    ]
    for tag, own in enumerate(np.split(loops, np.cumsum(problem["loop_counts"])[:-1]), 1):
        geo.addPlaneSurface(own.tolist(), tag)
    geo.synchronize()
    return len(problem["loop_counts"])


if __name__ == "__main__":
    main(Path(sys.argv[1]))
