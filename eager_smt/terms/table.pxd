cimport cython

ctypedef long long whole

cdef whole _OPEN, _BINDS, _CALLS, _NO_VARIABLE, _STEPS_PER_CLOCK_CHECK


@cython.final
cdef class Terms:
    cdef readonly whole count
    cdef int[::1] _kind, _sort, _label, _flags, _outermost, _position, _hash, _end, _operands, _slots
    cdef list _sorts, _labels, _sources
    cdef dict _sort_numbers, _label_numbers, _signatures
    cdef object _check_time

    cpdef kind(self, whole term)
    cpdef sort(self, whole term)
    cpdef label(self, whole term)
    cpdef flags(self, whole term)

    @cython.locals(number=whole, tag=whole, code=whole, operand=whole, slot=whole, sort=whole, flags=whole)
    cpdef whole make(self, kind, list operands, label, whole position)

    @cython.locals(operand=whole)
    cdef bint _is(self, whole term, whole number, whole tag, list operands)

    @cython.locals(operand=whole, flags=whole, outermost=whole, at=whole)
    cdef whole _append(self, list operands, whole own)

    @cython.locals(slot=whole)
    cdef void _enter(self, whole term) noexcept

    @cython.locals(term=whole, operand=object)
    cpdef list below(self, roots, known=*)

    cpdef fold(self, root, dict done, list rules)

    @cython.locals(term=whole, steps=whole)
    cpdef fold_all(self, list roots, dict done, list rules)
