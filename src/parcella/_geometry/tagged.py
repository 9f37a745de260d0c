"""A meshio mesh whose regions survive in every format. Importing this needs the mesh extra."""

import os
from pathlib import Path
from typing import Any

import meshio
import numpy as np

from .._base.output import whole_file, whole_files


class TaggedMesh(meshio.Mesh):
    """A `meshio.Mesh` that writes `cell_data["region"]` the way each format expects."""

    def write(self, path_or_buf: Any, file_format: str | None = None, **kwargs: Any) -> None:
        """Write the mesh, whole or not at all.

        Parameters
        ----------
        path_or_buf : str or path-like
            In ``.msh`` regions become physical groups, in ``.inp`` element sets, and in ``.vtu``
            cell data. Any other format is left to meshio.
        file_format : str, optional
            A format's name in meshio, to override the suffix.
        **kwargs
            Options of meshio's writer.
        """
        if not isinstance(path_or_buf, str | os.PathLike):
            return super().write(path_or_buf, file_format, **kwargs)
        # Left to itself, meshio takes .msh for ANSYS's format and drops the tags.
        by_suffix = {".msh": "gmsh22", ".inp": "abaqus", ".vtu": "vtu"}
        file_format = file_format or by_suffix.get(Path(path_or_buf).suffix.lower())
        if file_format not in by_suffix.values():
            known = tuple(meshio.extension_to_filetypes)
            if file_format is None and not os.fspath(path_or_buf).lower().endswith(known):
                raise ValueError(f"cannot write {path_or_buf}: meshio knows no such suffix")
            with whole_files(path_or_buf) as draft:
                return super().write(draft, file_format, **kwargs)
        mesh = self.copy()
        if file_format == "gmsh22":
            _tag_for_gmsh(mesh)
            # Text is read by more solvers, but meshio garbles fields in it under NumPy 2.
            kwargs.setdefault("binary", bool(mesh.point_data) or len(mesh.cell_data) > 2)
        elif file_format == "abaqus":
            _tag_for_abaqus(mesh)
            # Abaqus reads at most 20 characters of a number.
            kwargs = {"float_fmt": ".12e", **kwargs, "translate_cell_names": False}
        with whole_file(path_or_buf) as draft:
            meshio.write(draft, mesh, file_format, **kwargs)


def _tag_for_gmsh(mesh: meshio.Mesh) -> None:
    tags = mesh.cell_data.pop("region")
    labels = np.unique(np.concatenate(tags))
    mesh.cell_data["gmsh:physical"] = mesh.cell_data["gmsh:geometrical"] = tags
    mesh.field_data |= {f"region_{label}": np.array([label, 2]) for label in labels}


def _tag_for_abaqus(mesh: meshio.Mesh) -> None:
    blocks = mesh.cell_data["region"]
    orders = [np.argsort(tags, kind="stable") for tags in blocks]
    ranked = [tags[order] for tags, order in zip(blocks, orders, strict=True)]
    for label in np.unique(np.concatenate(blocks)):
        mesh.cell_sets[f"region_{label}"] = [
            order[tags.searchsorted(label) : tags.searchsorted(label, "right")]
            for tags, order in zip(ranked, orders, strict=True)
        ]
    is_flat = not mesh.points[:, 2:].any()
    if is_flat:
        mesh.points = mesh.points[:, :2]
    # meshio would name rigid elements, which take no material.
    names = meshio.abaqus._abaqus.meshio_to_abaqus_type | {"triangle": "CPS3" if is_flat else "S3"}
    for block in mesh.cells:
        block.type = names[block.type]
