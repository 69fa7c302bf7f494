"""Readers for engineers' files.

A file becomes a grid of text (`cells`), the grid becomes named columns (`columns`), and the columns become
signals over time (`tables`).
"""

from acausal.data.readers.cells import read_cells
from acausal.data.readers.tables import match_inputs, read_table

__all__ = ["match_inputs", "read_cells", "read_table"]
