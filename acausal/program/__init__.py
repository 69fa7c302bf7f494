"""A compiled model: all that the compiler hands to the run time."""
