cimport cython

from eager_smt.terms.table cimport Terms, whole

cdef object _AND, _OR, _PLUS, _MERGED
cdef whole _CHARACTERS_AT_ONCE, _TOKENS_PER_CLOCK_CHECK


@cython.locals(start=whole, stop=whole, end=whole, tokens=list)
cpdef tuple split_tokens(str text, check_time)

@cython.locals(
    symbols=dict, numerals=dict, items=list, index=whole, start=whole, token=str, name=str,
    stack=list, operands=list, term=object, head=object, adding=object,
)
cpdef read_term(reader, Terms terms, tokens, dict bound)
