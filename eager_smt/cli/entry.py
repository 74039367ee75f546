"""Where `eager-smt` starts."""

from eager_smt.cli.main import program


def main() -> None:
    program.start()
