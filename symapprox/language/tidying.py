"""What programs and typesetters put round coefficients, taken off before a file's layout is judged.

No line is added or joined, so messages still name the right one.
"""

import re

from ..errors import InputError

_DECIMAL = r"[-+]?[0-9]*+\.[0-9]*+(?:[eEdD][-+]?[0-9]+)?"
_SIGN = r"[-+−–]"
# Each finds the exponent of a decimal: PARI's 5.0 E-7, Fortran's 5.0D-7, Julia's 5.0f-7, a page's 5.0×10−7
# with its raising lost, and the tables' 5.0[-7] and 5.0(-7).
_EXPONENTS = re.compile(
    rf"(?<![\w.])([0-9]++\.[0-9]*+)(?: E({_SIGN}?[0-9]+)|[DQdfb]({_SIGN}[0-9]+)|D([0-9]+)"
    rf"| ?[×·] ?10([-−–][0-9]+)|\[({_SIGN}[0-9]+)\]|\(({_SIGN}[0-9]+)\))(?![\w.^])"
)
_UNSIGNED_EXPONENT = re.compile(r"(?<=[0-9])\[([0-9]+)\]")
_FORTRAN_COMPLEX = re.compile(rf"(?m)^[ \t]*+\( *+({_DECIMAL}) *+, *+({_DECIMAL}) *+\)[ \t]*+$")
_ECHOED = re.compile(r"(?m)^(?:In ?\[[0-9]+\]:=?|>>>?|julia>|\?) .*|^[A-Za-z]\w* =[ \t]*$")
_RULES = re.compile(
    r"\\(?:hline|(?:top|mid|bottom)rule)|\\(?:begin|end)\{tabular\}.*|\\\\(?=[ \t]*+(?:\\|$))", re.M
)
_OCTAVE_COLUMNS = re.compile(r"(?m)^ *Columns? [0-9]+(?: (?:through|and) [0-9]+)?:? *$")


def tidied(text: str) -> str:
    def exponent(match: re.Match[str]) -> str:
        return f"{match[1]}e{re.sub('[−–]', '-', match[match.lastindex or 0])}"

    # With no sign, [3] may be a citation, unless others in the file have one.
    if re.search(rf"[0-9]\[{_SIGN}[0-9]+\]", text):
        text = _UNSIGNED_EXPONENT.sub(r"[+\1]", text)
    text = _FORTRAN_COMPLEX.sub(r"complex(\1,\2)", _EXPONENTS.sub(exponent, text))
    text = _ECHOED.sub("", text)
    if re.search(r"(?m)^ *1\.0+e[-+][0-9]+ +\*$", text):
        raise InputError(
            "these values were printed with a common factor, which loses digits; use `format long e`"
        )
    if _OCTAVE_COLUMNS.search(text):
        text = f"[{_OCTAVE_COLUMNS.sub('', text)}]"
    if re.search(r"(?m)^[^#%\n&]*+&.*\\\\", text):  # a LaTeX table
        text = _RULES.sub("", text).replace("&", "\t").replace("$", "")
    return text
