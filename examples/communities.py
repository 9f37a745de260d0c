"""
Find communities in a CSV file
==============================

Community detection on an edge list, with the Leiden algorithm. Writes ``edges.csv``,
``groups.csv``, ``matrix.png`` and ``communities.png``.

The graph comes with NetworkX: the characters of *Les Misérables*, weighted by how often they meet
(Knuth, 1993).
"""

import csv

import networkx as nx

import parcella as pc

with open("edges.csv", "w", newline="") as file:
    edges = nx.les_miserables_graph().edges(data="weight")
    csv.writer(file).writerows([("source", "target", "weight"), *edges])

# %%
# The header, the delimiter and the weights are detected. Nodes keep their names.

graph = pc.read_graph("edges.csv")
part = pc.leiden(graph)
print(f"modularity {part.quality:.3f}")
for members in part.communities():
    print(len(members), sorted(members)[:4])

with open("groups.csv", "w", newline="") as file:
    csv.writer(file).writerows([("node", "community"), *zip(part.names, part.labels, strict=True)])

# %%
# In the sorted adjacency matrix, good communities are dark blocks on the diagonal.

pc.plot.adjacency(graph, part).save("matrix.png")

# %%
# To get a given number of communities, or limits on their size, ask for it. The plot has a disc for
# each community, and lines for the edges between them.

eight = pc.leiden(graph, n_communities=8, min_size=4)
pc.plot.communities(graph, eight).save("communities.png")

# %%
# From a shell: ``parcella communities edges.csv -o groups.csv``.
