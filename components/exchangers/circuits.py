"""Where along a coil's face, and in which row, each cell of the refrigerant lies."""

from __future__ import annotations

from collections.abc import Sequence

from components.exchangers.air_side import Column

ARRANGEMENTS = ("counterflow", "parallel", "cross")


def bands_in_series(shares: Sequence[float], rows: int, across: int, arrangement: str) -> list[Column]:
    """Bands of the face that the refrigerant passes in turn, each `across` cells wide and `rows` deep."""
    columns = []
    for band, share in enumerate(shares):
        first = band * rows * across
        for place in range(across):
            cells = _behind(place, rows, across, arrangement)
            columns.append(Column(share / across, tuple(first + cell for cell in cells)))
    return columns


def slabs_in_series(shares: Sequence[float], slabs: int, across: int, arrangement: str) -> list[Column]:
    """The refrigerant runs through all the passes of one slab, and back through those of the next."""
    widths = [share / across for share in shares for _ in range(across)]
    whole = bands_in_series([1.0], slabs, len(widths), arrangement)
    return [Column(width, column.cells) for width, column in zip(widths, whole, strict=True)]


def _behind(place: int, rows: int, across: int, arrangement: str) -> list[int]:
    """The cells behind one place on a band's face, in the air's order."""
    if arrangement == "cross":  # through all the rows at one place, and back through them at the next
        cells, against_air = [place * rows + row for row in range(rows)], place % 2 == 0
    else:  # along one row, and back along the next
        cells = [row * across + (across - 1 - place if row % 2 else place) for row in range(rows)]
        against_air = arrangement == "counterflow"
    return cells[::-1] if against_air else cells
