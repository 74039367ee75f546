"""`python -m eager_smt.z3py script.py ...` runs a script that imports z3, with our solvers."""

import runpy
import sys
from pathlib import Path

from eager_smt.z3py.replacements import REPLACEMENTS

if len(sys.argv) < 2 or sys.argv[1] in ("-h", "--help"):
    print("usage: python -m eager_smt.z3py SCRIPT [ARGUMENT]...", file=sys.stderr)
    sys.exit(0 if sys.argv[1:] else 2)
del sys.argv[0]
if not (script := Path(sys.argv[0])).is_file():
    sys.exit(f"eager-smt: error: {script}: no such file")
for title, module in list(sys.modules.items()):
    if title.partition(".")[0] == "z3":
        vars(module).update({name: x for name, x in REPLACEMENTS.items() if name in vars(module)})
sys.path[0] = str(script.resolve().parent)
runpy.run_path(str(script), run_name="__main__")
