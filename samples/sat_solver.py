"""A SAT solver for a machine that has none: PySAT's CaDiCaL, from DIMACS to competition output."""

import sys

from pysat.formula import CNF
from pysat.solvers import Cadical195

with Cadical195(bootstrap_with=CNF(from_file=sys.argv[1]).clauses) as solver:
    if solver.solve():
        print("s SATISFIABLE\nv", *solver.get_model(), 0)
    else:
        print("s UNSATISFIABLE")
