"""Where `eager-smt` starts."""

from eager_smt.cli.main import app
from eager_smt.cli.shared import start


def main() -> None:
    start(app, "eager-smt")
