"""The FlatZinc front end: reader, built-ins, output, and the MiniZinc solver library."""
