"""The kinds of term of SMT-LIB's bit-vectors, and z3's. A word's value is its unsigned number.

A kind's `value` takes the operands' values, their widths, and the operator's indices.
"""

import operator
from collections.abc import Callable, Sequence
from functools import reduce
from typing import Any

from eager_smt.terms.kinds import Kind, Signature, Sorts, all_of_sort
from eager_smt.terms.sorts import AnySort, BitVecSort, SortError

Indices = tuple[int, ...]
_Value = Callable[[list[int], Sequence[int], Indices], Any]

INDICES: dict[Kind, int] = {}
"""All the kinds, each with the number of its indices."""


def _widths(name: str, given: Sorts) -> list[int]:
    for position, sort in enumerate(given, 1):
        if not isinstance(sort, BitVecSort):
            raise SortError(f"argument {position} of {name} is {sort}, not a bit-vector")
    return [sort.width for sort in given if isinstance(sort, BitVecSort)]


def _uniform(result: AnySort | None = None) -> Signature:
    """Operands of one width. With no `result`, it has their sort."""

    def signature(name: str, given: Sorts, _: object) -> tuple[Sorts, AnySort]:
        _widths(name, given)
        return all_of_sort(name, given, given[0]), result or given[0]

    return signature


def _sized(width: Callable[..., int]) -> Signature:
    """`width` takes the operands' total width, and the indices."""

    def signature(name: str, given: Sorts, indices: Indices | None) -> tuple[Sorts, AnySort]:
        return given, BitVecSort(width(sum(_widths(name, given)), *indices or ()))

    return signature


def _extracted(width: int, high: int, low: int) -> int:
    if not low <= high < width:
        raise SortError(f"a bit-vector of width {width} has no bits from {high} down to {low}")
    return high - low + 1


def _one_bit(name: str, given: Sorts, indices: Indices) -> tuple[Sorts, AnySort]:
    _extracted(_widths(name, given)[0], *indices * 2)
    return given, "Bool"


def _of_integer(name: str, given: Sorts, indices: Indices) -> tuple[Sorts, AnySort]:
    return all_of_sort(name, given, "Int"), BitVecSort(indices[0])


def signed(value: int, width: int) -> int:
    return value - (value >> width - 1 << width)


def _modular(step: Callable[[int, int], int]) -> _Value:
    return lambda xs, ws, _: reduce(lambda a, b: step(a, b) % (1 << ws[0]), xs)


def _unary(step: Callable[[int], int]) -> _Value:
    return lambda xs, ws, _: step(xs[0]) % (1 << ws[0])


def _signed(step: Callable[[int, int], int]) -> _Value:
    return lambda xs, ws, _: step(*map(signed, xs, ws)) % (1 << ws[0])


def _shift(step: Callable[[int, int], int], read: Callable[[int, int], int]) -> _Value:
    return lambda xs, ws, _: step(read(xs[0], ws[0]), min(xs[1], ws[0])) % (1 << ws[0])


def _unsigned(value: int, _: int) -> int:
    return value


def _order(relation: Callable[[int, int], bool], read: Callable[[int, int], int]) -> _Value:
    return lambda xs, ws, _: relation(*map(read, xs, ws))


def _overflows(step: Callable[..., int], read: Callable[[int, int], int]) -> _Value:
    def value(xs: list[int], widths: Sequence[int], _: Indices) -> bool:
        exact = step(*map(read, xs, widths))
        return exact != read(exact % (1 << widths[0]), widths[0])

    return value


def _signed_product(xs: list[int], widths: Sequence[int]) -> int:
    """0 if it fits, and else it has the sign of the side on which it does not."""
    product = signed(xs[0], widths[0]) * signed(xs[1], widths[0])
    return product - signed(product % (1 << widths[0]), widths[0])


def _truncated(a: int, b: int) -> int:
    """Toward zero. By zero, the magnitude's quotient is all ones."""
    quotient = abs(a) // abs(b) if b else -1
    return quotient if (a < 0) == (b < 0) else -quotient


def _joined(xs: Sequence[int], widths: Sequence[int], _: object = None) -> int:
    return reduce(lambda high, low: high << low[1] | low[0], zip(xs, widths, strict=True), 0)


def _sign_extended(xs: list[int], widths: Sequence[int], indices: Indices) -> int:
    return signed(xs[0], widths[0]) % (1 << widths[0] + indices[0])


def _rotated(value: int, width: int, left: int) -> int:
    return (value << width | value) >> width - left % width & (1 << width) - 1


def _kind(
    name: str, arity: int | None, signature: Signature, value: _Value, indices: int = 0
) -> Kind:
    """With no `arity`, it associates to the left."""
    kind = Kind(name, arity or 1, arity, signature, value)
    INDICES[kind] = indices
    return kind


_WORD, _TEST, _BIT, _NUMBER = _uniform(), _uniform("Bool"), _uniform(BitVecSort(1)), _uniform("Int")

# fmt: off
CONCAT       = _kind("concat",       None, _sized(lambda w: w), _joined)
EXTRACT      = _kind("extract",      1, _sized(_extracted), lambda xs, _, i: xs[0] % (2 << i[0]) >> i[1], 2)
REPEAT       = _kind("repeat",       1, _sized(operator.mul), lambda xs, ws, i: _joined(xs * i[0], [*ws] * i[0]), 1)
ZERO_EXTEND  = _kind("zero_extend",  1, _sized(operator.add), lambda xs, *_: xs[0], 1)
SIGN_EXTEND  = _kind("sign_extend",  1, _sized(operator.add), _sign_extended, 1)
ROTATE_LEFT  = _kind("rotate_left",  1, _WORD, lambda xs, ws, i: _rotated(xs[0], ws[0], i[0]), 1)
ROTATE_RIGHT = _kind("rotate_right", 1, _WORD, lambda xs, ws, i: _rotated(xs[0], ws[0], -i[0]), 1)
TURN_LEFT    = _kind("ext_rotate_left",  2, _WORD, lambda xs, ws, _: _rotated(xs[0], ws[0], xs[1]))
TURN_RIGHT   = _kind("ext_rotate_right", 2, _WORD, lambda xs, ws, _: _rotated(xs[0], ws[0], -xs[1]))
BIT          = _kind("bit2bool",     1, _one_bit, lambda xs, _, i: xs[0] >> i[0] & 1 == 1, 1)

NOT    = _kind("bvnot",    1,    _WORD, _unary(operator.invert))
AND    = _kind("bvand",    None, _WORD, _modular(operator.and_))
OR     = _kind("bvor",     None, _WORD, _modular(operator.or_))
XOR    = _kind("bvxor",    None, _WORD, _modular(operator.xor))
NAND   = _kind("bvnand",   2,    _WORD, _modular(lambda a, b: ~(a & b)))
NOR    = _kind("bvnor",    2,    _WORD, _modular(lambda a, b: ~(a | b)))
XNOR   = _kind("bvxnor",   None, _WORD, _modular(lambda a, b: ~(a ^ b)))
COMP   = _kind("bvcomp",   2,    _BIT,  lambda xs, *_: int(xs[0] == xs[1]))
REDOR  = _kind("bvredor",  1,    _BIT,  lambda xs, *_: int(xs[0] > 0))
REDAND = _kind("bvredand", 1,    _BIT,  lambda xs, ws, _: xs[0] + 1 >> ws[0])
SHL    = _kind("bvshl",    2,    _WORD, _shift(operator.lshift, _unsigned))
LSHR   = _kind("bvlshr",   2,    _WORD, _shift(operator.rshift, _unsigned))
ASHR   = _kind("bvashr",   2,    _WORD, _shift(operator.rshift, signed))

NEG    = _kind("bvneg",    1,    _WORD, _unary(operator.neg))
ADD    = _kind("bvadd",    None, _WORD, _modular(operator.add))
SUB    = _kind("bvsub",    None, _WORD, _modular(operator.sub))
MUL    = _kind("bvmul",    None, _WORD, _modular(operator.mul))
UDIV   = _kind("bvudiv",   2,    _WORD, _modular(lambda a, b: a // b if b else -1))
UREM   = _kind("bvurem",   2,    _WORD, _modular(lambda a, b: a % b if b else a))
SDIV   = _kind("bvsdiv",   2,    _WORD, _signed(_truncated))
SREM   = _kind("bvsrem",   2,    _WORD, _signed(lambda a, b: a - b * _truncated(a, b)))
SMOD   = _kind("bvsmod",   2,    _WORD, _signed(lambda a, b: a % b if b else a))

ULT    = _kind("bvult",    2, _TEST, _order(operator.lt, _unsigned))
ULE    = _kind("bvule",    2, _TEST, _order(operator.le, _unsigned))
UGT    = _kind("bvugt",    2, _TEST, _order(operator.gt, _unsigned))
UGE    = _kind("bvuge",    2, _TEST, _order(operator.ge, _unsigned))
SLT    = _kind("bvslt",    2, _TEST, _order(operator.lt, signed))
SLE    = _kind("bvsle",    2, _TEST, _order(operator.le, signed))
SGT    = _kind("bvsgt",    2, _TEST, _order(operator.gt, signed))
SGE    = _kind("bvsge",    2, _TEST, _order(operator.ge, signed))

NEGO   = _kind("bvnego",   1, _TEST, _overflows(operator.neg, signed))
UADDO  = _kind("bvuaddo",  2, _TEST, _overflows(operator.add, _unsigned))
SADDO  = _kind("bvsaddo",  2, _TEST, _overflows(operator.add, signed))
USUBO  = _kind("bvusubo",  2, _TEST, _overflows(operator.sub, _unsigned))
SSUBO  = _kind("bvssubo",  2, _TEST, _overflows(operator.sub, signed))
UMULO  = _kind("bvumulo",  2, _TEST, _overflows(operator.mul, _unsigned))
SMULO  = _kind("bvsmulo",  2, _TEST, _overflows(operator.mul, signed))
SDIVO  = _kind("bvsdivo",  2, _TEST, _overflows(lambda a, b: b and _truncated(a, b), signed))
UMUL_FITS     = _kind("bvumul_noovfl", 2, _TEST, lambda xs, ws, _: not xs[0] * xs[1] >> ws[0])
SMUL_NOT_OVER = _kind("bvsmul_noovfl", 2, _TEST, lambda xs, ws, _: _signed_product(xs, ws) <= 0)
SMUL_NOT_UNDER = _kind("bvsmul_noudfl", 2, _TEST, lambda xs, ws, _: _signed_product(xs, ws) >= 0)

TO_NATURAL = _kind("ubv_to_int", 1, _NUMBER,     lambda xs, *_: xs[0])
TO_INTEGER = _kind("sbv_to_int", 1, _NUMBER,     lambda xs, ws, _: signed(xs[0], ws[0]))
OF_INTEGER = _kind("int_to_bv",  1, _of_integer, lambda xs, _, i: xs[0] % (1 << i[0]), 1)
# fmt: on
