"""Graphs and local fields, on one thread."""

import numpy as np
import pytest

import isingperfect as ip


@pytest.mark.parametrize("method", ["cftp", "fill"])
def test_dense_network(method, mean_seconds, in_units):
    generator = np.random.default_rng(0)
    weights = np.triu(generator.normal(0.5, 0.4, (14, 14)), 1)
    model = ip.Ising(ip.Graph(weights + weights.T), 1, h=generator.normal(-3.6, 0.6, 14), coding="01")
    seconds = mean_seconds(lambda seed: ip.sample(model, 200_000, method=method, rng=seed, workers=1), 5)
    target = "1.5 U; aim 0.3 U" if method == "cftp" else ""
    in_units(f"200,000 samples of a dense 14-node network, {method}", seconds, target)


def test_random_fields(mean_seconds, in_units):
    lattice = ip.Lattice((1024, 1024), "free")
    fields = np.random.default_rng(0).normal(size=lattice.shape)
    seconds = mean_seconds(lambda seed: ip.sample(ip.Ising(lattice, 0.3, h=fields), rng=seed, workers=1), 10)
    in_units("Free 1024x1024 with N(0, 1) fields, set-up included", seconds, "0.5 U; aim 0.1 U")


@pytest.mark.parametrize("nodes", [100_000, 1_000_000])
def test_sparse_graphs(nodes, mean_seconds, traced_bytes, report):
    generator = np.random.default_rng(0)
    ends = np.unique(np.sort(generator.integers(nodes, size=(3 * nodes, 2)), axis=1), axis=0)
    ends = ends[ends[:, 0] != ends[:, 1]]
    graph = ip.Graph.from_edges(np.column_stack([ends, generator.normal(size=len(ends))]), range(nodes))
    model, sweeps = ip.Ising(graph, 0.1), 200
    seconds = mean_seconds(lambda seed: ip.approximate_mcmc(model, sweeps=sweeps, rng=seed, workers=1), 2)
    peak = traced_bytes(lambda: ip.sample(model, rng=0, workers=1))
    figure = f"{1e9 * seconds / sweeps / len(ends):.1f} ns a sweep, {peak / len(ends):.0f} bytes"
    report(f"Per edge of a random graph of {nodes:,} nodes and mean degree 6", figure, "linear")
