"""Datatypes that are not recursive. A record term is its tag and its fields, so it needs no axioms."""
