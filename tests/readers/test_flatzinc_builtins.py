"""Every built-in, in every form, against brute force on small domains."""

import math
import operator
import re
from fractions import Fraction
from functools import reduce
from itertools import accumulate, combinations, product

import pytest

import eager_smt
from eager_smt.readers.flatzinc.constraints import KNOWN, base_name

SETS = [frozenset(c) for size in range(4) for c in combinations((-1, 0, 2), size)]
HALVES = [Fraction(n, 2) for n in (-3, -1, 0, 2, 3)]
# The first letter of a variable's name gives its type.
TYPES = {
    "i": ("-3..3", range(-3, 4)),
    "j": ("{-2,0,1,3}", (-2, 0, 1, 3)),
    "k": ("0..3", range(4)),
    "b": ("bool", (False, True)),
    "s": ("set of {-1,0,2}", SETS),
    "f": ("-2.0..2.0", HALVES),
}
RELATIONS = {
    "eq": operator.eq,
    "ne": operator.ne,
    "le": operator.le,
    "lt": operator.lt,
    "ge": operator.ge,
    "gt": operator.gt,
}


def truncated(a, b):
    return math.trunc(Fraction(a, b))


def power(a, b, c):
    return c == a**b if b >= 0 else a != 0 and c == truncated(1, a**-b)


def picks(index, items, result):
    return 1 <= index <= len(items) and items[index - 1] == result


def accepted(word):
    state = reduce(
        lambda q, s: q and 1 <= s <= 2 and [[2, 1], [3, 1], [0, 1]][q - 1][s - 1], word, 1
    )
    return state in (1, 3)


def within_capacity(starts, durations, needs, capacity):
    tasks = list(zip(starts, durations, needs, strict=True))
    loads = [sum(r for s, d, r in tasks if s <= time < s + d) for time in range(-9, 50)]
    return min(*durations, *needs) >= 0 and max(loads) <= capacity


def apart(start, length, other, other_length):
    return start + length <= other or other + other_length <= start


def cycle_lengths(successors):
    """Of a permutation of 0..n-1, for each node. Empty for anything else."""
    if sorted(successors) != list(range(len(successors))):
        return []
    walks = [accumulate(successors, lambda at, _: successors[at], initial=n) for n in successors]
    return [len(set(walk)) for walk in walks]


def is_subcircuit(*successors):
    lengths = cycle_lengths(successors)
    moving = [length for length in lengths if length > 1]
    return bool(lengths) and set(moving) <= {len(moving)}


def numeric(kind, x, y, z, weights, bound):
    cases = {
        f"{kind}_abs({x}, {y})": lambda a, b: abs(a) == b,
        f"{kind}_negate({x}, {y})": lambda a, b: -a == b,
        f"{kind}_plus({x}, {y}, {z})": lambda a, b, c: a + b == c,
        f"{kind}_minus({x}, {y}, {z})": lambda a, b, c: a - b == c,
        f"{kind}_max({x}, {y}, {z})": lambda a, b, c: max(a, b) == c,
        f"{kind}_min({x}, {y}, {z})": lambda a, b, c: min(a, b) == c,
        f"array_{kind}_maximum({x}, [{y}, {z}, 0])": lambda m, a, b: max(a, b, 0) == m,
        f"array_{kind}_minimum({x}, [{y}, {z}, 0])": lambda m, a, b: min(a, b, 0) == m,
        f"array_{kind}_element(i9, [1, 0, 1], {x})": lambda i, a: picks(i, [1, 0, 1], a),
        f"array_var_{kind}_element(i9, [{x}, {y}], {z})": lambda i, a, b, c: picks(i, [a, b], c),
    }
    for name, holds in RELATIONS.items():
        cases[f"{kind}_{name}({x}, {y})"] = holds
        cases[f"{kind}_lin_{name}({weights}, [{x}, {y}, {z}], {bound})"] = (
            lambda a, b, c, holds=holds: holds(2 * a - 3 * b + c, -1)
        )
    return cases


CASES = {
    **numeric("int", "i1", "j2", "i3", "[2, -3, 1]", "-1"),
    **numeric("float", "f1", "f2", "f3", "[2.0, -3e0, 1.0]", "-1.0"),
    **{f"bool_{name}(b1, b2)": holds for name, holds in RELATIONS.items()},
    **{
        f"bool_lin_{name}([2, -3, 1], [b1, b2, b3], i4)": lambda a, b, c, d, holds=holds: holds(
            2 * a - 3 * b + c, d
        )
        for name, holds in RELATIONS.items()
    },
    "int_times(i1, j2, i3)": lambda a, b, c: a * b == c,
    "int_times(i1, i1, k2)": lambda a, c: a * a == c,
    "int_div(i1, j2, i3)": lambda a, b, c: b != 0 and truncated(a, b) == c,
    "int_div(i1, -2, i3)": lambda a, c: truncated(a, -2) == c,
    "int_div(k1, j2, i3)": lambda a, b, c: b != 0 and truncated(a, b) == c,
    "int_mod(i1, j2, i3)": lambda a, b, c: b != 0 and a - b * truncated(a, b) == c,
    "int_mod(i1, 2, i3)": lambda a, c: a - 2 * truncated(a, 2) == c,
    "int_pow(i1, i2, i3)": power,
    "int_pow_fixed(i1, 3, i3)": lambda a, c: a**3 == c,
    "int2float(i1, f2)": operator.eq,
    "float_times(f1, -3.0, f2)": lambda a, b: -3 * a == b,
    "float_div(f1, -3.0, f2)": lambda a, b: a / -3 == b,
    "float_floor(f1, i2)": lambda a, b: math.floor(a) == b,
    "float_ceil(f1, i2)": lambda a, b: math.ceil(a) == b,
    "float_round(f1, i2)": lambda a, b: math.trunc(a + Fraction(1 if a > 0 else -1, 2)) == b,
    "float_in(f1, -0.5, 1.0)": lambda a: -0.5 <= a <= 1,
    "float_set_in(f1, -0.5..1.0)": lambda a: -0.5 <= a <= 1,
    "float_dom(f1, [-2.0, -1.0, 0.0, 1.0])": lambda a: a <= -1 or 0 <= a <= 1,
    "bool2int(b1, i2)": operator.eq,
    "bool_not(b1, b2)": operator.ne,
    "bool_xor(b1, b2)": operator.ne,
    "bool_xor(b1, b2, b3)": lambda a, b, c: (a != b) == c,
    "bool_and(b1, b2, b3)": lambda a, b, c: (a and b) == c,
    "bool_or(b1, b2, b3)": lambda a, b, c: (a or b) == c,
    "bool_clause([b1, b2], [b3, true])": lambda a, b, c: a or b or not c,
    "array_bool_and([b1, b2, true], b3)": lambda a, b, c: (a and b) == c,
    "array_bool_or([b1, b2, false], b3)": lambda a, b, c: (a or b) == c,
    "array_bool_or([b1, b2])": operator.or_,
    "array_bool_xor([b1, b2, b3])": lambda *bits: sum(bits) % 2 == 1,
    "array_bool_element(i1, [true, false], b2)": lambda i, b: picks(i, [True, False], b),
    "array_var_bool_element(i1, [b2, b3], b4)": lambda i, a, b, c: picks(i, [a, b], c),
    "array_var_int_element_nonshifted(i1, [j2, 3], i3)": lambda i, a, c: picks(i, [a, 3], c),
    "array_set_element(i1, [{}, -1..0], s2)": lambda i, s: picks(i, [set(), {-1, 0}], s),
    "array_var_set_element(i1, [s2, {2}], s3)": lambda i, s, t: picks(i, [s, {2}], t),
    "set_in(i1, s2)": lambda i, s: i in s,
    "set_in(i1, {-3, 0, 1})": lambda i: i in (-3, 0, 1),
    "set_in(i1, -1..9000000000)": lambda i: i >= -1,
    "set_card(s1, i2)": lambda s, n: len(s) == n,
    "set_eq(s1, s2)": operator.eq,
    "set_ne(s1, {0, 2})": lambda s: s != {0, 2},
    "set_subset(s1, s2)": operator.le,
    "set_superset(s1, s2)": operator.ge,
    "set_le(s1, s2)": lambda s, t: sorted(s) <= sorted(t),
    "set_lt(s1, s2)": lambda s, t: sorted(s) < sorted(t),
    "set_min(s1, i2)": lambda s, n: min(s, default=None) == n,
    "set_max(s1, i2)": lambda s, n: max(s, default=None) == n,
    "set_union(s1, s2, s3)": lambda s, t, u: s | t == u,
    "set_intersect(s1, s2, s3)": lambda s, t, u: s & t == u,
    "set_diff(s1, s2, s3)": lambda s, t, u: s - t == u,
    "set_symdiff(s1, s2, s3)": lambda s, t, u: s ^ t == u,
    "fzn_all_different_int([j1, j2, k3, 1])": lambda *items: len({*items, 1}) == 4,
    "all_different_int([j1, j2, j3, j4])": lambda *items: len(set(items)) == 4,
    "fzn_count_eq([j1, j2, 0], k3, k4)": lambda a, b, value, n: [a, b, 0].count(value) == n,
    "fzn_global_cardinality([j1, j2, j3], [0, 3], [k4, 1])": lambda *v: (
        (v[:3].count(0), v[:3].count(3)) == (v[3], 1)
    ),
    "fzn_global_cardinality_low_up([j1, j2, j3], [-2, 1], [1, 0], [2, 1])": lambda *v: (
        v.count(-2) in (1, 2) and v.count(1) < 2
    ),
    "fzn_lex_less_int([j1, j2], [j3, j4])": lambda *v: v[:2] < v[2:],
    "fzn_lex_less_int([j1], [j3, j4])": lambda *v: v[:1] < v[1:],
    "fzn_lex_lesseq_int([j1, j2], [j3])": lambda *v: v[:2] <= v[2:],
    "fzn_lex_less_bool([b1, b2], [b3, b4])": lambda *v: v[:2] < v[2:],
    "fzn_lex_lesseq_bool([b1, b2], [b3, b4])": lambda *v: v[:2] <= v[2:],
    "eager_inverse([k1, k2], 0, [k3, k4], 2)": lambda *v: v in ((2, 3, 0, 1), (3, 2, 1, 0)),
    "eager_table([j1, i2], [0, 1, 0, -3, 2, 2, 3, 1])": lambda *v: v in ((0, 1), (0, -3), (3, 1)),
    "eager_table([j1, j2, k3], [0, 1, 2, -2, 1, 0, 3, 3, 3])": lambda *v: (
        v in ((0, 1, 2), (-2, 1, 0), (3, 3, 3))
    ),
    "fzn_cumulative([k1, j2, 1], [2, k3, 2], [1, 2, j4], 3)": lambda a, b, d, r: within_capacity(
        [a, b, 1], [2, d, 2], [1, 2, r], 3
    ),
    "fzn_cumulative([i1, j2, k3], [30, 2, k4], [1, 2, 2], k5)": lambda a, b, c, d, limit: (
        within_capacity([a, b, c], [30, 2, d], [1, 2, 2], limit)
    ),
    "fzn_disjunctive([k1, j2], [j3, 2])": lambda a, b, d: d == 0 or (d > 0 and apart(a, d, b, 2)),
    "fzn_disjunctive_strict([k1, j2], [j3, 2])": lambda a, b, d: d >= 0 and apart(a, d, b, 2),
    "fzn_diffn([k1, j2], [j3, 1], [k4, 2], [2, 1])": lambda a, b, y, w: (
        apart(a, w, b, 2) or apart(y, 2, 1, 1)
    ),
    "eager_bin_packing_load([k1, k2], 0, [j3, k4], [1, 2])": lambda *v: (
        {*v[2:]} <= {0, 1} and all(v[n] == (v[2] == n) + 2 * (v[3] == n) for n in (0, 1))
    ),
    "eager_element_2d(k1, 2, j2, 0, 2, [1, j3, -3, 0], i4)": lambda row, column, item, result: (
        row in (2, 3) and column in (0, 1) and [[1, item], [-3, 0]][row - 2][column] == result
    ),
    "eager_subcircuit([k1, k2, k3, k4], 0)": is_subcircuit,
    "eager_regular([k1, k2, k3, k4], 3, 2, [2, 1, 3, 1, 0, 1], 1, {1, 3})": lambda *word: accepted(
        word
    ),
}


def test_every_constraint_has_a_case():
    assert {base_name(call.partition("(")[0]) for call in CASES} == set(KNOWN)


@pytest.mark.parametrize(
    ("call", "form"),
    [
        (c, f)
        for c in CASES
        for f in ("", "_reif", "_imp")
        if not f or KNOWN[base_name(c.partition("(")[0])].reifiable
    ],
)
def test_all_solutions(call, form):
    names = list(dict.fromkeys(re.findall(r"\b[ijkbsf]\d\b", call)))
    points = list(product(*[TYPES[name[0]][1] for name in names]))
    expected = {point for point in points if CASES[call](*point)}
    if form:
        call, names = call.replace("(", f"{form}(")[:-1] + ", b0)", [*names, "b0"]
        expected = {(*p, True) for p in expected} | {
            (*p, False) for p in points if form == "_imp" or p not in expected
        }
    text = "".join(f"var {TYPES[name[0]][0]}: {name} :: output_var;\n" for name in names)
    ends = ", ".join(f"{float(half)}, {float(half)}" for half in HALVES)
    text += "".join(
        f"constraint float_dom({name}, [{ends}]);\n" for name in names if name[0] == "f"
    )
    text += f"constraint {call};\nsolve satisfy;\n"
    project = [
        f"{n}{{{m}}}" if n[0] == "s" else n
        for n in names
        for m in ((-1, 0, 2) if n[0] == "s" else (0,))
    ]
    found = [
        tuple(
            frozenset(m for m in (-1, 0, 2) if model[f"{n}{{{m}}}"]) if n[0] == "s" else model[n]
            for n in names
        )
        for model in eager_smt.solutions(text, project=project, limit=4000)
    ]
    assert len(found) == len(expected)
    assert set(found) == expected
