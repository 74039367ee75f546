"""Quantifiers: expanded if they are finite, and else Skolemised, taken as macros, or instantiated."""
