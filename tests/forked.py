"""Runs a command in a fork of a process that has done its imports, which take most of a small run."""

import importlib
import multiprocessing
import os
import subprocess
import sys
import tempfile
from pathlib import Path

_SERVER = multiprocessing.get_context("forkserver")
_SERVER.set_forkserver_preload(
    [
        __name__,
        "eager_smt.cli.main",
        "eager_smt.cli.solving",
        "eager_smt.cli.fzn",
        "eager_smt.frontends.interpreter",
        "eager_smt.frontends.minizinc_driver",
        "eager_smt.readers.flatzinc.reader",
        "eager_smt.api.translate",
        "eager_smt.search.guided",
        "eager_smt.search.session",
        "eager_smt.optimise.priorities",
        "gmpy2",
        "numpy",
    ]
)
_STREAMS = ("stdin", "stdout", "stderr")


def _child(module, arguments, folder, environment):
    os.environ.clear()
    os.environ.update(environment)
    for number, name in enumerate(_STREAMS):
        os.dup2(os.open(folder / name, os.O_WRONLY | os.O_CREAT if number else os.O_RDONLY), number)
    sys.stdin, sys.argv = os.fdopen(0), ["eager-smt", *arguments]
    importlib.import_module(module).main()


def run_main(module, arguments, stdin):
    """As `subprocess.run` would, with the output captured."""
    with tempfile.TemporaryDirectory() as name:
        ((folder := Path(name)) / "stdin").write_bytes(stdin)
        process = _SERVER.Process(target=_child, args=(module, arguments, folder, dict(os.environ)))
        process.start()
        process.join()
        out, err = [(folder / stream).read_bytes() for stream in _STREAMS[1:]]
        return subprocess.CompletedProcess(arguments, process.exitcode, out, err)
