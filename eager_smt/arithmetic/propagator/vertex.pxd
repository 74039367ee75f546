cimport cython

from eager_smt.arithmetic.propagator.tableau cimport Tableau, whole

cdef double _ROUNDING
cdef whole _PIVOTS_BEFORE_BLAND, _MOST_PIVOTS_PER_ROW

@cython.final
cdef class Vertex:
    cdef readonly object system
    cdef readonly Tableau tableau
    cdef readonly whole steps, pivots
    cdef public whole step_limit
    cdef readonly whole[::1] sides, strict, active, seat
    cdef double[::1] limits, _value, _excess
    cdef whole[::1] _suspects, _is_suspect, _is_stale
    cdef whole _count
    cdef list denials, _numerators

    cpdef bint is_spent(self)
    cdef void start_afresh(self)
    cdef inline whole side_of(self, whole entry, whole direction) noexcept
    @cython.locals(room=object)
    cdef list clash(self, whole side)
    cdef void respect(self, whole side) noexcept
    cdef inline whole _nudge(self, whole column) noexcept
    @cython.locals(gap=double)
    cdef inline whole _beyond(self, whole bound) noexcept
    cdef void _sit_on(self, whole bound) noexcept
    cdef inline void _suspect(self, whole row) noexcept
    @cython.locals(slot=whole)
    cdef void _suspect_users(self, whole column) noexcept
    @cython.locals(entry=whole, direction=whole, rest=double, size=double, nudges=double, weight=double)
    cdef double _violation(self, whole row) noexcept
    @cython.locals(best=whole, kept=whole, position=whole)
    cdef whole _leaving(self, bint bland) noexcept
    @cython.locals(entry=whole, best=whole, least=whole, price=whole)
    cdef whole _entering(self, whole row, whole direction, bint bland) noexcept
    @cython.locals(direction=whole, pivots=whole, position=whole)
    cdef list conflict(self)
    @cython.locals(entry=whole, room=object, strict=whole)
    cdef list lemma(self, whole row, whole direction, whole supposed)
