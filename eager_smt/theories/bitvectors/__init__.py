"""Bit-vectors. They stay words in the graph, and are blasted when the CNF is made."""
