"""Readers for engineers' files.

A file becomes a grid of text (`cells`), the grid becomes named columns (`columns`), and the columns become
signals over time (`tables`). On the way, `header` finds the names and units, `clocks` the column of time,
`sensors` the rows of each sensor, and `marks` what stands in place of a reading.
"""

from acausal.data.readers.cells import read_cells
from acausal.data.readers.inputs import match_inputs
from acausal.data.readers.tables import read_table

__all__ = ["match_inputs", "read_cells", "read_table"]
