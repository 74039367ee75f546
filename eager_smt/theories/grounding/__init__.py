"""The quantifiers that are neither finite nor Skolemisable: macros, array properties, and the rest."""
