"""Argument names that are safe in both VBA and Python."""

import keyword

# The reserved identifiers of MS-VBAL section 3.3.5.2, and `caller`, which xlwings reserves.
_RESERVED_WORDS = """
    abs addressof and any array as attribute boolean byref byte byval call caller case cbool cbyte ccur cdate cdbl cdec
    cdecl cint circle clng clnglng clngptr close const csng cstr currency cvar cverr date debug decimal declare dim do
    doevents double each else elseif empty end endif enum eqv erase event exit false fix for friend function get global
    gosub goto if imp implements in input inputb int integer is lbound len lenb let like lock long longlong longptr loop
    lset me mod new next not nothing null on open option optional or paramarray preserve print private pset public put
    raiseevent redim rem resume return rset scale seek select set sgn shared single spc static stop string sub tab then
    to true type typeof ubound unlock until variant wend while with withevents write xor
"""
_RESERVED = frozenset(_RESERVED_WORDS.split())


def safe_name(name: str) -> str:
    """The name, with an underscore after it if either language reserves it."""
    return f"{name}_" if name.lower() in _RESERVED or keyword.iskeyword(name) else name
