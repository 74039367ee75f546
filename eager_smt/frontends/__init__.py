"""eager-smt in the place of another solver: for SMT-LIB scripts, pySMT and MiniZinc."""
