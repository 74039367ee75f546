"""`compile`: the one place that makes a CNF."""
