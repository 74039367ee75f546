cimport cython

ctypedef long long whole

cdef whole _HALF_A_WORD

cdef whole _gcd(whole a, whole b) noexcept

@cython.final
cdef class Tableau:
    cdef readonly whole rows, lost, steps
    cdef readonly whole[::1] row, column, factor, after, below, above
    cdef readonly whole[::1] first, own, length, top, row_of, height
    cdef whole[::1] _largest, _spread, _met
    cdef whole _used, _spare

    cpdef void extend(self, whole columns, list sums)

    @cython.locals(entry=whole, source=whole)
    cdef void _substitute_basic(self, whole row)
    cdef void _add(self, whole row, whole column, whole factor)
    cdef void _grow(self)
    cdef void _remove(self, whole entry, whole before) noexcept
    cpdef void pivot(self, whole entry)
    cdef void _scatter(self, whole row, whole times) noexcept
    @cython.locals(before=whole, scale=whole, weight=whole)
    cdef void _eliminate(self, whole victim, whole pivot)
    cdef bint _overflows(self, whole row, whole times) noexcept
    @cython.locals(common=whole, largest=whole, size=whole)
    cdef void _reduce(self, whole row) noexcept
    cdef void _lose(self, whole row) noexcept
