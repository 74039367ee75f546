"""Clauses over literals that exist already."""
