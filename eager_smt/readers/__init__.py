"""From SMT-LIB, FlatZinc and Python objects to a `Problem`."""
