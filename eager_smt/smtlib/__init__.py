"""The SMT-LIB front end: reader, script interpreter, printer, and the bridges to pySMT and SymPy."""
