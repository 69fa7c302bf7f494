"""Where along a coil's face, and in which row, each cell of the refrigerant lies."""

from __future__ import annotations

from collections.abc import Sequence

from components.exchangers.air_side import Column

ARRANGEMENTS = ("counterflow", "parallel", "cross")


def serpentine(shares: Sequence[float], rows: int, across: int, arrangement: str) -> list[Column]:
    """Bands of the face in series. In each, the refrigerant runs along one row and back along the next."""
    columns = []
    for band, share in enumerate(shares):
        first = band * rows * across
        for place in range(across):
            cells = [first + row * across + (across - 1 - place if row % 2 else place) for row in range(rows)]
            columns.append(Column(share / across, _in_air_order(cells, arrangement)))
    return columns


def slabs_in_series(shares: Sequence[float], slabs: int, across: int, arrangement: str) -> list[Column]:
    """The refrigerant runs through all the passes of one slab, and back through those of the next."""
    widths = [share / across for share in shares for _ in range(across)]
    whole = serpentine([1.0], slabs, len(widths), arrangement)
    return [Column(width, column.cells) for width, column in zip(widths, whole, strict=True)]


def _in_air_order(cells: list[int], arrangement: str) -> tuple[int, ...]:
    return tuple(reversed(cells) if arrangement == "counterflow" else cells)
