# SPDX-License-Identifier: GPL-3.0-or-later
"""Lays out a base graph, and finds shifts that open its harmful cycles at every size.

A cycle harms more the shorter it is, and the fewer edges lead out of it (its ACE).
"""

import collections
import itertools
from collections.abc import Iterator

import numpy as np
from gnuradio.gabor.base.types import Array

#: For each column, the rows that it has an edge to.
Graph = list[list[int]]

_SIZES = [*range(48, 256, 16), *range(256, 512, 32), *range(512, 1024, 64)]
_SHIFTS = 1 << 16
_MOST_CYCLES = 30_000
_TRADES, _SWEEPS = 5000, 4


def _parity(rows: int) -> Graph:
    return [[0, rows // 2, rows - 1], *([row - 1, row] for row in range(1, rows))]


def _crowding(graph: Graph) -> float:
    """Whatever the shifts, two columns of degree 3 make a codeword with the stairs between
    their rows. And columns that share rows make short cycles."""
    light = np.array([column for column in graph if len(column) == 3])
    stairs = np.abs(light[:, None, :, None] - light[None, :, None, :])
    shared = (stairs == 0).sum(axis=(2, 3))
    harm = np.exp(-stairs.sum(axis=(2, 3)) / 4) * (1 + shared * (shared - 1) / 2)
    return float(np.triu(harm, 1).sum())


def _layout(degrees: list[int], rows: int, random: np.random.Generator) -> Graph:
    """Every row gets about as many edges. Then columns trade edges, wherever that helps."""
    turns = itertools.cycle(range(rows))
    graph = [sorted(itertools.islice(turns, degree)) for degree in degrees] + _parity(rows)
    for _ in range(_TRADES):
        a, b = random.choice(len(degrees), 2, replace=False)
        traded = {int(random.choice(graph[a])), int(random.choice(graph[b]))}
        other = [sorted(set(c) ^ traded) if i in (a, b) else c for i, c in enumerate(graph)]
        if list(map(len, other)) == list(map(len, graph)) and _crowding(other) <= _crowding(graph):
            graph = other
    return graph


def _cycles(graph: Graph, most_cost: int) -> Iterator[tuple[int, list[int]]]:
    """Each closed walk's cost, and its edges: into a column and out of it, in turn."""
    edges = [(column, row) for column, rows in enumerate(graph) for row in rows]
    of_row, of_column = collections.defaultdict(list), collections.defaultdict(list)
    for edge, (column, row) in enumerate(edges):
        of_row[row].append(edge)
        of_column[column].append(edge)

    def extend(walk: list[int], cost: int) -> Iterator[tuple[int, list[int]]]:
        column = edges[walk[-1]][0]
        cost += min(len(graph[column]), 6) - 1
        if cost > most_cost:
            return
        for out in of_column[column]:
            if out == walk[-1] or out <= walk[0]:
                continue
            if edges[out][1] == edges[walk[0]][1]:
                yield cost, [*walk, out]
            for onward in of_row[edges[out][1]]:
                if onward != out and onward >= walk[0]:
                    yield from extend([*walk, out, onward], cost)

    for first in range(len(edges)):
        yield from extend([first], 0)


def _cycle_table(graph: Graph) -> tuple[Array, Array]:
    """[cycle][edge]: how often it runs forward through the edge. And each cycle's harm."""
    most_cost, found = 5, []
    while len(found) < _MOST_CYCLES / 3:
        most_cost += 1
        found = list(_cycles(graph, most_cost))
    table = np.zeros((len(found), sum(map(len, graph))), int)
    for row, (_, walk) in zip(table, found, strict=True):
        np.add.at(row, walk, np.resize([1, -1], len(walk)))
    return table, np.array([3.0**-cost * (30 if len(walk) == 4 else 1) for cost, walk in found])


def lift(degrees: list[int], rows: int, seed: int = 0) -> str:
    """The message columns, a line each, as ROW:SHIFT for each edge."""
    random = np.random.default_rng(seed)
    graph = _layout(degrees, rows, random)
    table, harm = _cycle_table(graph)
    free = sum(degrees)
    shifts = np.zeros(table.shape[1], int)
    shifts[:free] = random.integers(_SHIFTS, size=free)
    shifts[[free, free + 2]] = 1
    for edge in list(range(free)) * _SWEEPS:
        through = np.abs(table[:, edge]) == 1
        closing = shifts[edge] - table[through] @ shifts * table[through, edge]
        # A large size is meant for a low error rate, so its cycles count for more.
        costs = sum(
            np.resize(size * np.bincount(closing % size, harm[through], size), _SHIFTS)
            for size in _SIZES
        )
        shifts[edge] = np.argmin(costs)
    each = iter(shifts)
    return "\n".join(" ".join(f"{row}:{next(each)}" for row in c) for c in graph[: len(degrees)])
