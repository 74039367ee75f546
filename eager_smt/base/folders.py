"""The input files that a command finds in folders, and their names in a table."""

import re
from collections.abc import Sequence
from pathlib import Path

from eager_smt.base.errors import InputError, Place

_ENDING = re.compile(r"\.(smt2?|fzn)(\.(gz|bz2|xz|zst))?$", re.IGNORECASE)


def files_in(paths: Sequence[Path], with_flatzinc: bool) -> dict[Path, Path]:
    """Each file, with its path from the folder in which it was found, and without its endings."""
    found: dict[Path, Path] = {}
    for path in paths:
        if not path.exists():
            raise InputError("no such file or folder", Place(str(path)))
        endings = {p: _ENDING.search(p.name) for p in sorted(path.rglob("*")) if p.is_file()}
        inside = [
            p for p, end in endings.items() if end and (with_flatzinc or end[1].lower() != "fzn")
        ]
        if path.is_dir() and not inside:
            wanted = ".smt2 or .fzn" if with_flatzinc else ".smt2"
            raise InputError(f"no {wanted} file in this folder", Place(str(path)))
        for file in inside or [path]:
            short = file.relative_to(path if inside else path.parent)
            found.setdefault(file, short.with_name(_ENDING.sub("", short.name) or short.name))
    return found


def csv_name(path: Path | str) -> str:
    name = str(path).encode(errors="backslashreplace").decode()
    is_formula = name.lstrip()[:1] in ("=", "+", "-", "@")  # a spreadsheet would run it
    return "./" + name if is_formula else name
