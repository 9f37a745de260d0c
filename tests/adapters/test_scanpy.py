import anndata
import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from sklearn.neighbors import kneighbors_graph

import parcella as pc

KINDS = np.repeat([0, 1, 2], [70, 50, 30])


@pytest.fixture
def cells():
    rates = 1 + 8 * (np.arange(30) // 10 == KINDS[:, None])
    adata = anndata.AnnData(np.log1p(np.random.default_rng(0).poisson(rates), dtype=np.float32))
    adata.obs_names = [f"cell{k}" for k in range(150)]
    nearest = kneighbors_graph(adata.X, 20)
    adata.obsp["connectivities"] = sparse.csr_matrix(nearest.maximum(nearest.T))
    return adata


@pytest.mark.filterwarnings("ignore")  # scanpy's own
def test_scanpy_takes_the_result(cells, tmp_path):
    import matplotlib

    matplotlib.use("agg")
    import scanpy

    cells.uns["leiden_colors"] = ["red"]
    assert pc.cluster_cells(cells, 0.5) is None
    assert cells.obs["leiden"].tolist() == list(map(str, KINDS))
    scanpy.tl.rank_genes_groups(cells, "leiden")
    best = cells.uns["rank_genes_groups"]["names"][0]
    assert [int(best[kind]) // 10 for kind in "012"] == [0, 1, 2]
    cells.obsm["X_umap"] = cells.X[:, [0, 10]]
    scanpy.pl.umap(cells, color="leiden", show=False)
    scanpy.pl.dotplot(cells, ["0", "10", "20"], "leiden", show=False)
    assert len(cells.uns["leiden_colors"]) == 3
    cells.write_h5ad(tmp_path / "cells.h5ad")
    stored = anndata.read_h5ad(tmp_path / "cells.h5ad").uns["leiden"]
    assert stored["params"]["resolution"] == 0.5
    assert stored["modularity"] == pc.Modularity(0.5).score(cells.obsp["connectivities"], KINDS)


def test_keys_copies_and_controls(cells):
    cells.obsp["other"] = cells.obsp.pop("connectivities")
    cells.uns["near"] = {"connectivities_key": "other"}
    known = pd.Series(["b", None, "a"], ["cell0", "cell1", "cell2"])
    copy = pc.cluster_cells(
        cells, method="fce", neighbors_key="near", n_communities=12, fixed=known, copy=True
    )
    assert "fce" not in cells.obs and copy.obs["fce"]["cell0"] != copy.obs["fce"]["cell2"]
    assert copy.obs["fce"].cat.categories.tolist() == list(map(str, range(12)))
    assert copy.obs["fce"].value_counts().min() > 1
    with pytest.raises(ValueError, match=r"no 'connectivities', but 'other'; run scanpy"):
        pc.cluster_cells(cells)
    with pytest.raises(TypeError, match="AnnData"):
        pc.cluster_cells(cells.X)


class Endless:
    def __len__(self):
        return 10**6

    def __getitem__(self, index):
        raise AssertionError("it was walked through")


@pytest.mark.parametrize("call", [pc.leiden, pc.paris, pc.Graph, pc.stream_communities])
def test_what_is_no_graph_is_refused_at_once(cells, call):
    with pytest.raises(TypeError, match="cluster_cells"):
        call(cells)
    assert pc.Graph(memoryview(np.ones((2, 2)))).n_edges == 3
    for value in range(10**6), Endless(), [Endless()], [cells], {"a": "b"}, object():
        with pytest.raises((TypeError, ValueError)):
            call(value)
