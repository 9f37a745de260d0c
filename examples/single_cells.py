"""
Cluster single cells with scanpy
================================

:func:`parcella.cluster_cells` replaces ``sc.tl.leiden`` in a single-cell RNA-seq analysis. Needs
``pip install scanpy``. Writes ``clusters.png``.

The 700 blood cells come with scanpy, and are from 10x Genomics. They already have a neighbour
graph; on your own data, run ``sc.pp.neighbors`` first.
"""

import scanpy as sc

import parcella as pc

adata = sc.datasets.pbmc68k_reduced()
pc.cluster_cells(adata)

# %%
# The clusters are in ``adata.obs["leiden"]``, where scanpy's own functions expect them.

figure = sc.pl.umap(adata, color=["leiden", "bulk_labels"], return_fig=True)
figure.savefig("clusters.png", bbox_inches="tight")

# %%
# You can also ask for an exact number of clusters, instead of searching for a resolution.

pc.cluster_cells(adata, n_communities=5, key_added="five")
sc.tl.rank_genes_groups(adata, "five")
for cluster, size in adata.obs["five"].value_counts().items():
    genes = sc.get.rank_genes_groups_df(adata, cluster)["names"][:3]
    print(f"cluster {cluster}: {size} cells, marked by {', '.join(genes)}")
