cimport cython

from eager_smt.arithmetic.propagator.tableau cimport Tableau, whole
from eager_smt.arithmetic.propagator.vertex cimport Vertex

cdef double _ROUNDING
cdef whole _LONGEST_SCANNED, _STEPS_PER_CALL

cdef whole _index(whole literal) noexcept

@cython.final
cdef class Propagator:
    cdef readonly Vertex vertex
    cdef readonly list observed, lemmas
    cdef whole _scans, _assignments, _changes, _respected, _scanned
    cdef whole[::1] _starts, _variable, _first_bound, _next_bound, _is_assigned, _assigned
    cdef whole[::1] _changed, _replaced, _scanned_in
    cdef list _levels, _waiting
    cdef dict _reasons

    cpdef void on_assignment(self, whole literal, bint fixed)
    cdef void _impose(self, whole bound) noexcept
    @cython.locals(assignments=whole, changes=whole)
    cpdef void on_backtrack(self, whole level)
    cdef bint _check(self)
    @cython.locals(slot=whole)
    cpdef list propagate(self)
    @cython.locals(entry=whole, uncapped=whole, strict=whole, room=double, size=double, cap=double, rest=double)
    cdef void _scan(self, whole row, whole direction, list implied)
    @cython.locals(weakest=whole, bound=whole, room=double)
    cdef void _rule_out(
        self, whole row, whole entry, whole direction, double rest, double error, whole strict,
        list implied
    )
