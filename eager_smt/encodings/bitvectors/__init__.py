"""Bit-blasting: words become a circuit, and the gates that an atom needs become clauses."""
