"""What every public call that takes a graph promises."""

import inspect
import pickle
import signal
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import networkx as nx
import numpy as np
import pytest
from dense import all_connected, planted
from scipy import sparse

import parcella as pc


class Entry(NamedTuple):
    """A call that takes the graph, the unit of its weights, and keywords."""

    call: Callable
    power: int = 0  # the result is in the unit of the weights to this power


def method(function, *arguments):
    return Entry(lambda graph, unit=1, **keywords: function(graph, *arguments, **keywords))


def thirds(graph):
    return np.arange(graph.n_nodes if isinstance(graph, pc.Graph) else graph.shape[0]) // 10


def score(objective, power=0):
    return Entry(lambda graph, unit=1: objective(unit).score(graph, thirds(graph)), power)


def windowed(graph, unit=1):
    labels = thirds(graph)
    pixels = pc.Graph(graph, shape=(1, max(len(labels), 1)))
    return pc.WindowedModularity(4).score(pixels, labels)


METHODS = {
    "anneal": method(partial(pc.anneal, n_cycles=1)),
    "block_model": method(pc.block_model),
    "clique_percolation": method(pc.clique_percolation, 3),
    "girvan_newman": method(pc.girvan_newman),
    "greedy": method(pc.greedy),
    "infomap": method(partial(pc.infomap, multilevel=True)),
    "mcl": method(pc.mcl),
    "spectral": method(pc.spectral),
    "walktrap": method(pc.walktrap),
    "consensus": method(partial(pc.consensus, n_runs=3)),
    "edge_communities": method(pc.edge_communities),
    "fce": method(pc.fce),
    "label_propagation": method(pc.label_propagation),
    "leiden": method(pc.leiden),
    "local_communities": method(pc.local_communities, 0, 2),
    "local_community": method(pc.local_community, 0),
    "louvain": method(pc.louvain),
    "meta_lpam": method(partial(pc.meta_lpam, patience=3)),
    "paris": method(pc.paris),
    "roles": method(partial(pc.roles, rank=3)),
    "scan": method(lambda graph, **more: pc.scan(graph, resolutions=[1, 2], **more)[0]),
    "soft_communities": method(pc.soft_communities),
    "stream_communities": method(pc.stream_communities),
}
ENTRIES = METHODS | {
    "CPM.score": score(lambda unit: pc.CPM(0.3 * unit), 1),
    "ErdosRenyi.score": score(lambda unit: pc.ErdosRenyi(), 1),
    "MapEquation.score": score(lambda unit: pc.MapEquation()),
    "Surprise.score": score(lambda unit: pc.Surprise()),
    "significance": Entry(
        lambda graph, unit=1: (
            pc.metrics.significance(graph, thirds(graph), n_trials=2).random_qualities
        )
    ),
    "Modularity.score": score(lambda unit: pc.Modularity()),
    "RonhovdeNussinov.score": score(lambda unit: pc.RonhovdeNussinov(0.3 * unit), 1),
    "WindowedModularity.score": Entry(windowed),
    "conductance": Entry(lambda graph, unit=1: pc.metrics.conductance(graph, thirds(graph))),
    "Graph": Entry(lambda graph, unit=1: pc.Graph(graph), 1),
}
pytestmark = pytest.mark.filterwarnings("ignore:.*counts edges")
every_entry = pytest.mark.parametrize("entry", ENTRIES.values(), ids=ENTRIES)
every_method = pytest.mark.parametrize("name", METHODS)


def outcome(result):
    """Return what must be equal exactly, and the numbers that may differ by rounding."""
    if isinstance(result, pc.Partition):
        return (result.labels.tolist(), result.communities()), np.array(result.quality)
    if isinstance(result, pc.Hierarchy):
        return result.linkage()[:, :2].tolist(), result.linkage()[:, 2]
    if isinstance(result, pc.Graph):
        return (result.directed, list(result.names)), result.adjacency.toarray()
    if isinstance(result, set | list):
        return result, np.zeros(0)
    return None, np.asarray(result)


def assert_same(result, expected, factor=1, rtol=1e-9, note=""):
    (exact, numbers), (true_exact, true_numbers) = outcome(result), outcome(expected)
    assert exact == true_exact, note
    np.testing.assert_allclose(numbers / factor, true_numbers, rtol, rtol / 1000, err_msg=note)


def groups(result):
    if isinstance(result, pc.Hierarchy):
        labels, names = result.cut(), np.array(result.names, object)
        return [set(names[labels == k].tolist()) for k in range(labels.max() + 1)]
    if isinstance(result, pc.Partition):
        return result.communities()
    return [result] if isinstance(result, set) else result


def three_blocks(directed):
    """Return dense blocks of ten nodes with a few loops, in weights that any type holds."""
    rng, blocks = np.random.default_rng(0), np.kron(np.eye(3), np.ones((10, 10)))
    weights = rng.integers(4, 9, (30, 30)) * (rng.random((30, 30)) < 0.02 + 0.9 * blocks)
    return (weights if directed else np.triu(weights) + np.triu(weights, 1).T).astype(float)


BLOCKS = [three_blocks(False), three_blocks(True)]
TIED = [
    nx.to_numpy_array(graph)
    for graph in (
        nx.cycle_graph(40),
        nx.complete_graph(20),
        nx.grid_2d_graph(6, 6),
        nx.karate_club_graph(),
    )
]
FORMATS = ["csr", "csc", "coo", "bsr", "dia", "lil", "dok"]


def test_no_call_that_takes_a_graph_is_left_out():
    found = {"Graph"}
    for module in pc, pc.metrics, pc.generators:
        for name in module.__all__:
            value = getattr(module, name)
            if hasattr(value, "score"):
                name, value = f"{name}.score", value.score
            if inspect.isfunction(value) and "graph" in inspect.signature(value).parameters:
                found.add(name)
    assert found == set(ENTRIES)


def test_shared_keywords_have_the_same_defaults():
    for name in METHODS:
        found = inspect.signature(getattr(pc, name)).parameters
        last = [(p.name, p.default, p.kind is p.KEYWORD_ONLY) for p in found.values()][-3:]
        assert last == [("seed", 0, True), ("threads", None, True), ("progress", None, True)]
        if "resolution" in found:  # None leaves it to the objective
            assert found["resolution"].default == (None if "objective" in found else 1), name


@every_entry
def test_the_unit_of_weight_changes_nothing_even_among_ties(entry):
    for number, weights in enumerate(BLOCKS + TIED):
        expected = entry.call(weights)
        # Soft shares drift round a ring until the limit on sweeps.
        assert getattr(expected, "converged", True) or type(expected) is pc.SoftPartition
        for unit in (1e-12, 1e12) if number else (1e-300, 1e-12, 0.1, 1e12, 1e300):
            found = entry.call(weights * unit, unit)
            assert_same(found, expected, unit**entry.power, 1e-6, f"graph {number} × {unit}")


def awkward(array, dtype):
    """Return the array as a read-only view that runs backwards, with gaps."""
    view = np.repeat(array.astype(dtype)[::-1], 2, axis=0)[::-2]
    view.flags.writeable = False
    return view


def forms_of(weights):
    yield "Graph", pc.Graph(weights)
    yield "Fortran", np.asfortranarray(weights)
    for dtype in "u1", ">i4", "f2", "f4", ">f8":
        yield f"dense {dtype}", awkward(weights, dtype)
    for kind in FORMATS:
        yield kind, getattr(sparse, f"{kind}_array")(weights)
    for kind in sparse.csr_array, sparse.csc_matrix:
        for index, value in ("i4", "f4"), ("i8", "f8"), (">i4", ">f8"), (">u8", ">i2"):
            matrix = kind(weights)
            matrix.indices = awkward(matrix.indices, index)
            matrix.indptr, matrix.data = awkward(matrix.indptr, index), awkward(matrix.data, value)
            yield f"{matrix.format} {index} {value}", matrix
    frozen = sparse.csr_array(weights)
    for array in frozen.data, frozen.indices, frozen.indptr:
        array.flags.writeable = False
    yield "read-only", frozen


FORMS = [list(forms_of(BLOCKS[0]))[::4], list(forms_of(BLOCKS[1]))]


@every_entry
def test_type_and_layout_change_nothing(entry):
    for weights, forms in zip(BLOCKS, FORMS, strict=True):
        expected = entry.call(weights)
        for note, graph in forms:
            assert_same(entry.call(graph), expected, note=note)


@every_entry
def test_results_pickle_and_share_nothing_with_the_matrix(entry):
    for weights in BLOCKS:
        matrix, expected = sparse.csr_array(weights), entry.call(weights)
        graph, result = pc.Graph(matrix), entry.call(matrix)
        assert (matrix.toarray() == weights).all()
        for spoiled in matrix, graph.adjacency:
            spoiled.indices[:], spoiled.indptr[:], spoiled.data[:] = 10**9, -5, np.nan
        assert_same(result, expected)
        assert_same(pickle.loads(pickle.dumps(result)), expected)
        assert_same(entry.call(graph), expected)
        assert_same(entry.call(pickle.loads(pickle.dumps(graph))), expected)


@every_entry
def test_bad_weights_and_shapes_are_refused(entry):
    for value, words in (np.nan, "NaN"), (np.inf, "infinite"), (-1e-30, "negative"):
        weights = np.array([[0, 1, 0], [1, 0, value], [0, value, 0]])
        for graph in weights, *(getattr(sparse, f"{kind}_array")(weights) for kind in FORMATS):
            with pytest.raises(ValueError, match=words):
                entry.call(graph)
    for shape, words in ((0, 0), "empty"), ((5, 4), "square"), ((5, 2), "edges"), (3, "square"):
        with pytest.raises(ValueError, match=words):
            entry.call(np.ones(shape))
    with pytest.raises(TypeError, match="real"):
        entry.call(np.ones((2, 2), complex))


def malformed():
    """Yield matrices of every format that were damaged after SciPy checked them."""
    weights = np.array([[0, 2, 0, 1], [0, 1, 3, 0], [4, 0, 0, 0], [0, 0, 5, 0.0]])

    def put(at, value, dtype=None):
        def change(array):
            array = array.astype(dtype or array.dtype)
            array[at] = value
            return array

        return change

    resized = [lambda a: a[:-1], lambda a: a[None]]
    index = [put(0, -1), put(-1, 4), put(1, 2**31 - 1), put(0, 2**32, "i8"), put(0, 0.5, "f8")]
    offset = [put(0, 1), put(1, -1), put(1, 99), put(-1, 99), put(-1, 2**32 + 6, "i8")]
    compressed = {"indices": index + resized, "indptr": offset + resized, "data": resized}
    rows = [put(0, row) for row in ([1, 4], [-1, 3], [1, 2**40], [0.5, 1], [1], [0, 1, 2])]
    damage = {
        "csr": compressed,
        "csc": compressed,
        "bsr": compressed | {"data": [*resized, lambda a: np.ones((len(a), 3, 3))]},
        "coo": {"data": resized},
        "dia": {"offsets": [put(0, 1), put(0, 0.5, "f8"), *resized], "data": resized},
        "lil": {"rows": [*rows, resized[0]], "data": [put(0, []), put(0, [1] * 999), resized[0]]},
    }
    for kind, parts in damage.items():
        blocks = {"blocksize": (2, 2)} if kind == "bsr" else {}
        for part, changes in parts.items():
            for change in changes:
                matrix = getattr(sparse, f"{kind}_array")(weights, **blocks)
                setattr(matrix, part, change(getattr(matrix, part)))
                yield matrix
    for side in "row", "col":
        for value in -1, 4, 2**31 - 1:
            matrix = sparse.coo_array(weights)
            getattr(matrix, side)[1] = value
            yield matrix
    for key in (0, 4), (-1, 0), (2**70, 0), (0.5, 1), (1, 1, 1):
        matrix = sparse.dok_array(weights)
        matrix._dict[key] = 1.0
        yield matrix


MALFORMED = list(malformed())


@every_entry
def test_malformed_matrices_are_refused(entry):
    assert {matrix.format for matrix in MALFORMED} == set(FORMATS)
    for matrix in MALFORMED:
        with pytest.raises(ValueError, match="malformed"):
            entry.call(matrix)


@pytest.mark.parametrize("name", ENTRIES)
def test_one_node_or_no_edge_between_nodes(name):
    for weights in np.zeros((1, 1)), np.eye(1), np.zeros((12, 12)), np.eye(12):
        result, alone = ENTRIES[name].call(weights), [{k} for k in range(len(weights))]
        if name == "conductance":  # no cut, over a volume that may be 0
            np.testing.assert_array_equal(result, 0 if weights.sum() > 1 else np.nan)
            continue
        assert np.isfinite(outcome(result)[1]).all()
        if name == "clique_percolation":
            assert groups(result) == [] and result.labels.tolist() == list(range(len(weights)))
        elif name in ("roles", "block_model"):
            assert set().union(*groups(result)) == set(range(len(weights)))
        elif name in METHODS:
            assert sorted(groups(result), key=min) == (alone[:1] if "local" in name else alone)


@every_method
def test_weights_of_every_size_at_once(name):
    weights = np.diag(np.logspace(-300, 300, 29), 1)
    for graph in weights, weights + weights.T:
        result = METHODS[name].call(graph)
        assert 0 in set().union(*groups(result)) or name == "clique_percolation"
        assert np.isfinite(outcome(result)[1]).all()


@every_method
def test_the_seed_fixes_the_result_at_any_thread_count(name):
    # Large enough that the work is cut into chunks for the threads.
    size = {"girvan_newman": 80, "block_model": 600, "mcl": 600}.get(name, 2500)
    graph, call = pc.Graph(planted(size, 20, 16, 0.3)), METHODS[name].call
    result = call(graph, seed=1, threads=1)
    assert_same(call(graph, seed=1, threads=3), result, rtol=0)
    if name in (
        "fce",
        "label_propagation",
        "leiden",
        "louvain",
        "meta_lpam",
        "anneal",
        "infomap",
        "mcl",
        "spectral",
    ):
        assert all_connected(graph, result.labels)


@every_method
def test_names_and_progress(name):
    names, done = [0, *(f"n{k}" for k in range(1, 30))], []
    for weights in BLOCKS:
        plain = METHODS[name].call(weights)
        result = METHODS[name].call(pc.Graph(weights, names=names), progress=done.append)
        if isinstance(result, pc.Hierarchy):
            assert list(result.names) == names
        else:
            assert groups(result) == [{names[k] for k in group} for group in groups(plain)]
        assert done == sorted(done) and done[0] >= 0 and done.index(1) == len(done) - 1
        done.clear()


@every_method
def test_bad_settings_are_named(name):
    for keyword, value, error in [
        ("seed", -1, ValueError),
        ("seed", 0.5, TypeError),
        ("threads", 0, ValueError),
        ("progress", 3, TypeError),
        ("resolution", -1, ValueError),
        ("resolution", "1", TypeError),
        ("initial", [0], ValueError),
    ]:
        if keyword in inspect.signature(getattr(pc, name)).parameters:
            with pytest.raises(error, match=keyword):
                METHODS[name].call(BLOCKS[0], **{keyword: value})


@pytest.mark.parametrize(
    ("name", "kind", "more"),
    [
        ("louvain", pc.Partition, ""),
        ("soft_communities", pc.SoftPartition, "membership"),
        ("edge_communities", pc.EdgePartition, "membership edges edge_labels"),
        ("stream_communities", pc.StreamPartition, "max_volume by_volume"),
        ("roles", pc.Roles, "reduced embedding beta"),
    ],
)
def test_the_attributes_of_a_result_are_the_promised_ones(name, kind, more):
    result = METHODS[name].call(BLOCKS[0])
    shared = "labels quality converged names levels n_communities communities"
    assert type(result) is kind and repr(result).startswith(f"<{kind.__name__}: 30 nodes in ")
    assert {key for key in dir(result) if key[0] != "_"} == set(f"{shared} {more}".split())
    assert result.labels.dtype == np.int32 and result.levels[-1] is result.labels
    assert pc.metrics.adjusted_rand_index(result, result.labels) == 1
    assert pc.metrics.average_f1(result, result.communities()) == 1
    np.testing.assert_array_equal(
        pc.metrics.conductance(BLOCKS[0], result),
        pc.metrics.conductance(BLOCKS[0], result.communities()),
    )


@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="needs a timer signal")
def test_an_endless_search_can_be_interrupted():
    graph = pc.Graph(planted(200, 20, 8, 0.5))
    previous = signal.signal(signal.SIGALRM, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            signal.setitimer(signal.ITIMER_REAL, 0.05)
            pc.meta_lpam(graph, patience=10**30)
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, previous)
