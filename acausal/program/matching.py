"""Graph algorithms on which equation holds which unknown."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csgraph, csr_array

from acausal.program.functions import Indices


def neighbors(matrix: csr_array, row: int) -> list[int]:
    return matrix.indices[matrix.indptr[row] : matrix.indptr[row + 1]].tolist()


def match(matrix: csr_array) -> Indices:
    """The column of each row in a maximum matching, or -1."""
    if not matrix.nnz:
        return np.full(matrix.shape[0], -1, dtype=np.intp)
    return csgraph.maximum_bipartite_matching(matrix, perm_type="column").astype(np.intp)


def inverse(column_of: Indices, width: int) -> Indices:
    """The row of each column, or -1."""
    row_of = np.full(width, -1, dtype=np.intp)
    row_of[column_of[column_of >= 0]] = np.flatnonzero(column_of >= 0)
    return row_of


def competing(matrix: csr_array, row_of: Indices, rows: Iterable[int]) -> tuple[list[int], list[int]]:
    """The rows and columns that alternating paths reach from unmatched `rows`.

    Dulmage and Mendelsohn's (1958) over-determined part; on the transpose, the under-determined one.
    """
    reached, columns = [int(row) for row in rows], set()
    for row in reached:
        for column in neighbors(matrix, row):
            if column not in columns and row_of[column] >= 0:
                columns.add(column)
                reached.append(int(row_of[column]))
    return sorted(set(reached)), sorted(columns)


def augment(matrix: csr_array, row_of: Indices, row: int) -> bool:
    """Match one more row, if that can be done without unmatching any. Changes `row_of`."""
    came_from: dict[int, int] = {}
    queue = [(row, -1)]
    for current, through in queue:
        for column in neighbors(matrix, current):
            if column in came_from:
                continue
            came_from[column] = through
            if row_of[column] < 0:
                while came_from[column] >= 0:
                    row_of[column], column = row_of[came_from[column]], came_from[column]
                row_of[column] = row
                return True
            queue.append((int(row_of[column]), column))
    return False


@dataclass
class Block:
    """Equations that must be solved together. Blocks of one `level` do not depend on each other."""

    rows: list[int]
    columns: list[int]
    level: int


def sorted_blocks(matrix: csr_array, column_of: Indices) -> list[Block]:
    """The block triangular form of a square, fully matched system, in the order of solution."""
    if not len(column_of):
        return []
    row_of = inverse(column_of, matrix.shape[1])
    needs = csr_array(
        (np.ones(matrix.nnz), row_of[matrix.indices].astype(np.int32), matrix.indptr), matrix.shape
    )
    count, label = csgraph.connected_components(needs, connection="strong")
    blocks = [Block([], [], 0) for _ in range(count)]
    for row, block in enumerate(label.tolist()):
        blocks[block].rows.append(row)
        blocks[block].columns.append(int(column_of[row]))

    users, sources = (label[ends].tolist() for ends in needs.nonzero())
    followers: list[list[int]] = [[] for _ in blocks]
    waiting = [0] * count
    for user, source in set(zip(users, sources, strict=True)):
        if user != source:
            followers[source].append(user)
            waiting[user] += 1
    ready = [block for block in range(count) if not waiting[block]]
    for block in ready:
        for user in followers[block]:
            blocks[user].level = max(blocks[user].level, blocks[block].level + 1)
            waiting[user] -= 1
            if not waiting[user]:
                ready.append(user)
    return sorted(blocks, key=lambda block: (block.level, block.rows[0]))
