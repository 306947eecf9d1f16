"""Graph measures against networkx, and the rule for the threshold."""

import networkx as nx
import numpy as np
import pytest

from eegrepro.errors import InputError
from eegrepro.features.graphs import (
    connection_density,
    graph_measures,
    random_graphs,
    small_world_threshold,
    small_worldness,
)

GRAPHS = [
    nx.empty_graph(1),
    nx.empty_graph(5),
    nx.complete_graph(6),
    nx.path_graph(19),
    nx.star_graph(7),
    nx.wheel_graph(12),
    nx.disjoint_union(nx.complete_graph(4), nx.cycle_graph(7)),
    *(nx.gnp_random_graph(19, p, seed=seed) for seed, p in enumerate(np.linspace(0.03, 0.9, 12))),
]


def adjacency(graph):
    return nx.to_numpy_array(graph, dtype=bool)


def random_weights(seed, n_nodes=19):
    """Weights that fall with the distance between random places, as on a scalp."""
    places = np.random.default_rng(seed).random((n_nodes, 2))
    return np.exp(-3 * np.linalg.norm(places[:, None] - places, axis=-1))


@pytest.mark.parametrize("graph", GRAPHS)
def test_measures_equal_networkx(graph):
    ours = graph_measures(adjacency(graph))
    local = [nx.global_efficiency(graph.subgraph(graph[node])) for node in graph]
    np.testing.assert_array_equal(ours["degree"], [graph.degree(node) for node in graph])
    np.testing.assert_allclose(ours["clustering"], list(nx.clustering(graph).values()), rtol=1e-12)
    np.testing.assert_allclose(ours["global_efficiency"], [nx.global_efficiency(graph)], rtol=1e-12)
    np.testing.assert_allclose(ours["local_efficiency"], local, rtol=1e-12)
    assert ours["local_efficiency"].mean() == pytest.approx(nx.local_efficiency(graph))


def test_a_stack_equals_its_graphs_and_the_diagonal_is_ignored():
    stack = np.array([adjacency(graph) for graph in GRAPHS[-12:]])
    together = graph_measures((stack | np.eye(19, dtype=bool)).reshape(3, 4, 19, 19))
    for name, values in together.items():
        np.testing.assert_allclose(
            values.reshape(12, -1), [graph_measures(one)[name] for one in stack]
        )


def test_density_counts_each_edge_that_touches_the_region_once():
    graph = GRAPHS[-6]
    assert connection_density(adjacency(graph), range(19)) == pytest.approx(nx.density(graph))
    assert connection_density(adjacency(graph), [0, 1, 2]) == len(graph.edges([0, 1, 2])) / (
        3 + 3 * 16
    )


@pytest.mark.parametrize("graph", GRAPHS)
def test_random_graphs_keep_the_degrees(graph):
    rewired = random_graphs(adjacency(graph), 5, seed=1)
    assert (rewired.sum(axis=-1) == adjacency(graph).sum(axis=-1)).all()
    assert (rewired == rewired.swapaxes(1, 2)).all()
    assert not rewired.diagonal(axis1=1, axis2=2).any()


def test_random_graphs_forget_the_original_as_networkx_does():
    ring = nx.watts_strogatz_graph(19, 6, 0)
    ours = graph_measures(random_graphs(adjacency(ring), 200))["clustering"].mean()
    theirs = [
        nx.average_clustering(nx.double_edge_swap(ring.copy(), 200, 10_000, seed))
        for seed in range(40)
    ]
    # Rewiring takes the clustering from 0.6 to 0.25. The difference has a standard error of 0.008.
    assert ours == pytest.approx(np.mean(theirs), abs=0.04)


def test_small_worldness_tells_a_small_world_from_other_graphs():
    small = adjacency(nx.watts_strogatz_graph(40, 6, 0.1, seed=0))
    # Its clustering is about 0.45 against 0.11, for paths a tenth longer: sigma is near 3.5.
    assert small_worldness(small) > 2
    assert small_worldness(small) == small_worldness(small) != small_worldness(small, seed=1)
    # A random graph's 1,200 triangles are within 2% of what its degrees imply.
    random = adjacency(nx.gnp_random_graph(40, 0.5, seed=0))
    assert small_worldness(random) == pytest.approx(1, abs=0.1)
    assert small_worldness(adjacency(nx.complete_graph(19))) == 1
    assert np.isnan(small_worldness(adjacency(nx.empty_graph(5))))


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(("degree", "summary"), [("mean", np.mean), ("least", np.min)])
def test_the_threshold_is_the_largest_that_meets_both_rules(seed, degree, summary):
    weights = random_weights(seed)

    def passes(value):
        dense = summary((weights > value).sum(axis=1) - 1) > 2 * np.log(19)
        return dense and small_worldness(weights > value) > 1

    found = small_world_threshold(weights, degree=degree)
    assert found.value == max(value for value in np.arange(100) / 100 if passes(value))


def test_a_network_that_is_no_small_world_is_marked():
    weights = 0.505 * adjacency(nx.complete_bipartite_graph(9, 10))
    found = small_world_threshold(weights)
    assert (found.value, found.least_degree) == (0.5, 9)
    assert found.small_worldness < 1


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: graph_measures(np.ones((3, 3))), "apply a threshold"),
        (lambda: graph_measures(np.tri(3, dtype=bool)), "symmetric"),
        (lambda: connection_density(np.eye(3, dtype=bool), []), "at least one"),
        (lambda: small_world_threshold(np.zeros((19, 19))), "too few edges"),
        (lambda: small_world_threshold(np.full((19, 19), np.nan)), "finite"),
        (lambda: small_world_threshold(random_weights(0), degree="median"), "median"),
    ],
)
def test_bad_input_is_refused(call, message):
    with pytest.raises(InputError, match=message):
        call()
