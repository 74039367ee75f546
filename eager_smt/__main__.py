"""`python -m eager_smt`."""

from eager_smt.cli.main import main

main()
