"""Graph parts under METIS's own rules, beside METIS. kcut was tuned on other seeds."""

import resource
import sys

import networkx as nx
import numpy as np
import pymetis
from scipy import sparse
from scipy.spatial import Delaunay

import kcut
from benchmarks.common import row, table, target, timed

TOLERANCE = 0.03


def triangulation(rng, n):
    """Its edges and their lengths. The nodes are numbered in strips, as a mesher leaves them."""
    points = rng.random((n, 2))
    points = points[np.lexsort((points[:, 1], (points[:, 0] * np.sqrt(n) / 4).astype(int)))]
    starts, tails = Delaunay(points).vertex_neighbor_vertices
    heads = np.arange(n).repeat(np.diff(starts))
    edges = np.column_stack([heads, tails])[heads < tails]
    return edges, np.linalg.norm(points[edges[:, 0]] - points[edges[:, 1]], axis=1)


def mesh(rng, n):
    return kcut.Graph.from_edges(triangulation(rng, n)[0], range(n))


def cube(rng, n):
    side = round(np.cbrt(n))
    path = sparse.eye_array(side, k=1)
    return kcut.Graph.from_matrix(sparse.kronsum(sparse.kronsum(path, path), path))


def roads(rng, n):
    """A shortest tree through a mesh, and some of its other edges."""
    edges, lengths = triangulation(rng, n)
    tree = sparse.csgraph.minimum_spanning_tree(sparse.csr_array((lengths, edges.T), (n, n)))
    others = edges[rng.random(len(edges)) < 0.12]
    chosen = np.unique(np.sort(np.vstack([np.transpose(tree.nonzero()), others])), axis=0)
    return kcut.Graph.from_edges(chosen, range(n))


def social(rng, n):
    return kcut.Graph.from_networkx(nx.powerlaw_cluster_graph(n, 4, 0.5, int(rng.integers(2**31))))


FAMILIES = {"Mesh": mesh, "Cube": cube, "Roads": roads, "Social": social}


def metis(graph, k, weights=None, connected=False):
    """Its k-way labels, at the same tolerance."""
    matrix = graph.matrix()
    links = pymetis.CSRAdjacency(matrix.indptr, matrix.indices)
    options = pymetis.Options(ufactor=round(1_000 * TOLERANCE), contig=int(connected))
    found, seconds = timed(
        pymetis.part_graph, k, links, vweights=weights, recursive=False, options=options
    )
    return np.asarray(found[1]), seconds


def least_cut(graph, k, **asked):
    """kcut's cut and seconds, on one thread."""
    negated = graph.negated()
    result, seconds = timed(kcut.solve, negated, k, tolerance=TOLERANCE, threads=1, **asked)
    assert kcut.verify(negated, result.labels, result.certificate).valid
    return round(-result.cut), seconds


def with_rules(rng):
    heads = "Nodes", "k", "Weighted: METIS", "kcut", "s", "Connected: METIS", "kcut", "s"
    table("Edges cut at the default effort", "Graph", *heads)
    for name, make in FAMILIES.items():
        for n, k in (2_000, 4), (2_000, 16), (30_000, 8), (30_000, 64):
            graph = make(rng, n)
            weights = np.ceil(rng.lognormal(1, 0.8, graph.n)).astype(np.int64)
            cells = []
            for own, connected in (weights, False), (None, True):
                peer = round(graph.cut(metis(graph, k, own, connected)[0]))
                cut, seconds = least_cut(graph, k, node_weights=own, connected=connected)
                cells += [peer, target(cut, peer), seconds]
            row(name, f"{graph.n:,}", k, *cells)


def in_a_hurry(rng):
    heads = "METIS", "Its s", "kcut in ten times that", "Its s", "Ratio"
    table("Edges cut with little time", "Graph", "Nodes", "k", *heads)
    ratios = []
    for name, make in FAMILIES.items():
        for n, k in (10_000, 8), (100_000, 64), (200_000 if make is social else 1_000_000, 16):
            graph = make(rng, n)
            labels, peer_seconds = metis(graph, k)
            peer = round(graph.cut(labels))
            cut, seconds = least_cut(graph, k, time_limit=10 * peer_seconds)
            ratios.append(cut / peer)
            row(name, f"{graph.n:,}", k, peer, peer_seconds, cut, seconds, ratios[-1])
    table("All of those", "Ratio, in geometric mean", "Peak MiB of this whole process")
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**10
    row(target(np.exp(np.log(ratios).mean()), 1.05), target(peak, 2_048))


if __name__ == "__main__":
    generator = np.random.default_rng(int(sys.argv[1]) if len(sys.argv) > 1 else 28)
    for connected in False, True:  # to compile the kernels
        least_cut(mesh(np.random.default_rng(0), 2_000), 4, connected=connected)
    with_rules(generator)
    in_a_hurry(generator)
