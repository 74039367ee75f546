"""`compare`: runs beside other solvers."""
