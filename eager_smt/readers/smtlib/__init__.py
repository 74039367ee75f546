"""SMT-LIB's text, in and out."""
