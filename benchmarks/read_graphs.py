"""Read each public graph file, and compare its counts with the published ones."""

import sys

import common

import parcella as pc

# Nodes and edges, and `directed` for the one list of arcs that does not say so.
EXPECTED = {
    "karate.gml": (34, 78, None),
    "zachary.net": (34, 78, None),
    "dolphins.gml": (62, 159, None),
    "polbooks.gml": (105, 441, None),
    "football.gml": (115, 613, None),
    "jazz.graph": (198, 2_742, None),
    "celegans_metabolic.graph": (453, 2_025, None),
    "email.graph": (1_133, 5_451, None),
    "out.arenas-email": (1_133, 5_451, None),
    "PGPgiantcompo.graph": (10_680, 24_316, None),
    "cond-mat-2005.graph": (40_421, 175_691, None),
    "amazon-1.90.ungraph.txt": (6_926, 17_893, None),
    "dblp-1.90.ungraph.txt": (37_020, 149_501, None),
    "cnr-2000.txt.gz": (325_557, 3_216_152, None),
    "email-Eu-core.txt": (1_005, 25_571, True),
    "polblogs.gml": (1_490, 19_025, None),
    "wiki-Vote.txt": (7_115, 103_689, None),
    "celegansneural.gml": (297, 2_345, None),
    "florida-bay-wet.txt": (128, 2_106, None),
    "foodweb-baydry.konect": (128, 2_137, None),
}


def main() -> int:
    folder = common.parser(__doc__).parse_args().data / "graphs"
    common.describe_machine("numpy", "scipy", "networkx")
    print("| File | Nodes | Edges | Directed | As published | Median seconds |")
    print("|---|--:|--:|---|---|--:|")
    n_wrong = 0
    for name, (n_nodes, n_edges, directed) in EXPECTED.items():
        seconds, graph = common.median_time(3, pc.read_graph, folder / name, directed=directed)
        is_right = (graph.n_nodes, graph.n_edges) == (n_nodes, n_edges)
        n_wrong += not is_right
        print(
            f"| `{name}` | {graph.n_nodes:,} | {graph.n_edges:,} | {graph.directed} "
            f"| {is_right} | {seconds:.3f} |"
        )
    return 1 if n_wrong else 0


if __name__ == "__main__":
    sys.exit(main())
