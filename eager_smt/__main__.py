"""`python -m eager_smt`."""

from eager_smt.cli.entry import main

main()
