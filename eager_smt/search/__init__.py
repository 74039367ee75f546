"""Everything that calls a SAT solver more than once."""
