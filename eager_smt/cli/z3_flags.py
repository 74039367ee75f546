"""z3's command line, for the tools that take only a solver's path."""

import os
import re
from collections.abc import Sequence

from eager_smt.base.errors import OptionError

_SWITCHES = {
    "in": ["-"],
    "model": ["--model"],
    "st": ["--stats"],
    "smt2": [],
    "dimacs": [],
    "nw": [],
}
_FLAG = re.compile(r"-(?:(in|model|st|smt2|dimacs|nw|version)|(T|t|v|memory|file):(.*))", re.DOTALL)
_SETTING = re.compile(r"([A-Za-z][\w.-]*)=(.*)", re.DOTALL)
_NO_TIMEOUT = (0, 2**32 - 1)


def is_z3s(word: str) -> bool:
    """For a first word that is no command. A mistyped one is neither a file nor like a file's name."""
    if word.startswith("-"):
        return bool(_FLAG.fullmatch(word))
    return bool(_SETTING.fullmatch(word)) or os.path.isfile(word) or "/" in word or "." in word


def _seconds(word: str, value: str, unit: int) -> list[float]:
    if not (value.isascii() and value.isdecimal() and len(value) < 19):
        raise OptionError(f"{word} needs a whole number")
    return [] if int(value) in _NO_TIMEOUT else [int(value) / unit]


def _for_setting(name: str, value: str) -> list[str]:
    """z3's other options mean nothing here."""
    if name.rpartition(".")[2] in ("random_seed", "seed"):
        return ["--seed", value]
    if (name, value) == ("dump_models", "true"):
        return ["--model"]
    name = {"smtlib2_compliant": "print-success"}.get(name, name)
    is_for_scripts = name in ("print-success", "opt.priority", "pp.decimal", "pp.decimal_precision")
    return ["--set-option", f"{name}={value}"] if is_for_scripts else []


def as_our_words(words: Sequence[str]) -> list[str]:
    ours, limits = ["solve"], list[float]()
    for word in words:
        if word == "-version":
            return ["--version"]
        if flag := _FLAG.fullmatch(word):
            ours += _SWITCHES[flag[1]] if flag[1] else [flag[3]] if flag[2] == "file" else []
            if flag[2] in ("T", "t"):
                limits += _seconds(word, flag[3], 1 if flag[2] == "T" else 1000)
        elif (setting := _SETTING.fullmatch(word)) and not os.path.isfile(word):
            ours += _for_setting(name := setting[1].lower(), setting[2])
            if name.rpartition(".")[2] == "timeout":
                limits += _seconds(word, setting[2], 1000)
        else:
            ours.append(word)
    return [*ours, "--timeout", str(min(limits))] if limits else ours
