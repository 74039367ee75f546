"""Tells MiniZinc about the solver."""

import json
import os
import shutil
import sys
import sysconfig
from pathlib import Path

from eager_smt import __version__
from eager_smt.errors import InputError, Place
from eager_smt.files import write_text

_PROGRAM = "fzn-eager-smt"


def _user_folder() -> Path:
    if sys.platform == "win32":
        return Path(os.environ["APPDATA"], "MiniZinc", "solvers")
    return Path.home() / ".minizinc" / "solvers"


def write_configuration(folder: Path | None) -> Path:
    beside = os.pathsep.join([sysconfig.get_path("scripts"), os.path.dirname(sys.argv[0])])
    program = shutil.which(_PROGRAM, path=beside) or shutil.which(_PROGRAM)
    if program is None:
        raise InputError(f"{_PROGRAM} is not installed; install eager-smt with pip")
    configuration = {
        "id": "org.eager-smt.eager-smt",
        "name": "eager-smt",
        "description": "Compiles FlatZinc to CNF, and runs a SAT solver",
        "version": __version__,
        "executable": os.path.abspath(program),
        "mznlib": str(Path(__file__).resolve().with_name("mznlib")),
        "tags": ["eager-smt", "sat", "int", "float", "set"],
        "stdFlags": ["-a", "-n", "-i", "-f", "-s", "-t", "-p", "-r"],
        "supportsMzn": False,
        "supportsFzn": True,
        "needsSolns2Out": True,
    }
    folder = folder or _user_folder()
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make the folder: {error.strerror}", Place(str(folder))) from None
    write_text(folder / "eager-smt.msc", json.dumps(configuration, indent=2) + "\n")
    return folder / "eager-smt.msc"
