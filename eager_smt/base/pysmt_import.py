"""pySMT's parser module. Where Cython is installed, a plain import first compiles it, for over 20 seconds."""

import os
from importlib import import_module
from typing import Any


def import_parser() -> Any:
    if "PYSMT_CYTHON" in os.environ:
        return import_module("pysmt.smtlib.parser")
    os.environ["PYSMT_CYTHON"] = "0"
    try:
        return import_module("pysmt.smtlib.parser")
    finally:
        del os.environ["PYSMT_CYTHON"]
