"""Encodings that give each atom a literal, and say how atoms constrain each other."""
