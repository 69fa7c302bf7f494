"""From a component tree to a sorted, scaled, semi-explicit index-1 DAE, one stage a file."""
