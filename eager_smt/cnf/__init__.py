"""Clauses, DIMACS, the map back to numbers, and resolution."""
