"""Split text into tokens, folding Unicode and LaTeX spellings into plain ones."""

import re
import unicodedata
from dataclasses import dataclass, replace

from .. import limits
from ..errors import LimitError, pointing_at
from ..model.symbols import GREEK

# One character for one, so that a caret still points at the right column.
_FOLD = str.maketrans(
    "−–—‐‑×·⋅∗÷⁄′’‘´ʹ″”“∼\u00a0\u2009\u202f\u200b\ufeff$&₀₁₂₃₄₅₆₇₈₉",
    "-----****//'''''\"\"\"~       0123456789",
)
_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻", "0123456789-")
_SPELLINGS = {
    "**": "^", "==": "=", "≤": "<=", "≥": ">=", "≠": "!=", "→": "->", "[": "(", "]": ")",
    "∞": "oo", "inf": "oo", "infinity": "oo", "Inf": "oo", "Infinity": "oo", "infty": "oo", "√": "sqrt",
    "\\cdot": "*", "\\times": "*", "\\le": "<=", "\\leq": "<=", "\\ge": ">=", "\\geq": ">=", "\\ne": "!=",
    "\\neq": "!=", "\\lt": "<", "\\gt": ">", "\\sim": "~", "\\to": "->", "\\rightarrow": "->", "\\\\": ";",
    "\\dfrac": "\\frac", "\\tfrac": "\\frac", "\\varepsilon": "epsilon", "\\varphi": "phi",
    "\\vartheta": "theta", "\\equiv": "=", "\n": ";", "\\quad": ";", "\\qquad": ";",
    "½": "1/2", "⅓": "1/3", "¼": "1/4", "¾": "3/4",
}  # fmt: skip
_GREEK = "".join(GREEK)
_TOKEN = re.compile(
    rf"""(?P<skip>[^\S\n]+|\#[^\n]*|\\[,;:!\ ]|\\(?:left|right|[bB]igg?[lr]?|mathrm)(?![A-Za-z]))
    |(?P<primes>(?:['"‴⁗]|\^?\\prime|\^\{{(?:\ *\\prime)+\ *\}})+|\^\{{\([0-9]{{1,3}}\)\}})
    |(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)
    |(?P<name>(?:[{_GREEK}][0-9]*|\\[A-Za-z]+|[A-Za-z][A-Za-z0-9]*|[∞√])
        (?:_(?:[A-Za-z0-9∞]+|\\infty|\{{\\?[A-Za-z0-9]+\}}))*)
    |(?P<raised>⁻?[⁰¹²³⁴⁵⁶⁷⁸⁹]+)
    |(?P<fraction>[½⅓¼¾])
    |(?P<sign>\*\*|==|<=|>=|!=|->|\\\\|[-+*/^()\[\]{{}}=<>~,;:\n≤≥≠→])""",
    re.VERBOSE,
)
_WORD = rf"(\\?[A-Za-z]+|[{_GREEK}])"
_POWER = r"(?:\^\{?([0-9])\}?|([²³⁴]))?"
_LEIBNIZ = (
    re.compile(rf"\\frac\{{d{_POWER} ?{_WORD}\}}\{{d ?{_WORD}{_POWER}\}}"),
    re.compile(rf"(?<![A-Za-z\\])d{_POWER} ?{_WORD} ?/ ?d{_WORD}{_POWER}"),
)


@dataclass(frozen=True)
class Token:
    kind: str  # number, name, primes, sign or end
    text: str
    position: int
    spaced: bool = False  # white space comes before it


def canonical(name: str) -> str:
    """One spelling for a name: `κ`, `\\kappa` and `kappa` are the same."""
    name = _SPELLINGS.get(name, name)
    if name == "\\frac":
        return name
    name = "".join(GREEK.get(c, c) for c in name.strip() if c not in "\\{}").replace("∞", "inf")
    return _SPELLINGS.get(name, name).replace("_infty", "_inf")


def check_length(text: str, longest: int = limits.TEXT_LENGTH) -> None:
    if len(text) > longest:
        raise LimitError(f"the text has {len(text)} characters; the limit is {longest}")


def tokenize(text: str, longest: int = limits.TEXT_LENGTH) -> tuple[list[Token], str | None]:
    """The tokens, and the variable if a derivative such as dy/dt names it."""
    check_length(text, longest)
    folded = text.translate(_FOLD)
    tokens: list[Token] = []
    variable = None
    position, spaced = 0, True
    while position < len(folded):
        leibniz = _LEIBNIZ[0].match(folded, position) or _LEIBNIZ[1].match(folded, position)
        if leibniz and not {"d" + leibniz[3], "d" + leibniz[4]} & set(GREEK.values()):
            order = int((leibniz[1] or leibniz[2] or "1").translate(_SUPERSCRIPTS))
            tokens.append(Token("name", canonical(leibniz[3]), position, spaced))
            tokens.append(Token("primes", "'" * order, position))
            variable, position, spaced = canonical(leibniz[4]), leibniz.end(), False
            continue
        match = _TOKEN.match(folded, position)
        if match is None:
            character = text[position]
            label = repr(character) if character.isascii() else unicodedata.name(character, repr(character))
            hint = "; write an absolute value as abs(...)" if character == "|" else ""
            raise pointing_at(text, position, f"unexpected character {label}{hint}")
        if match.lastgroup != "skip":
            found = _tokens_of(str(match.lastgroup), match[0], position)
            tokens += [replace(found[0], spaced=spaced), *found[1:]]
        position, spaced = match.end(), match.lastgroup == "skip"
    return [*tokens, Token("end", "", len(text.rstrip()))], variable


def _tokens_of(kind: str, text: str, position: int) -> list[Token]:
    if kind == "primes":
        weights = {"'": 1, '"': 2, "‴": 3, "⁗": 4, "\\": 1}
        count = int(text[3:-2]) if "(" in text else sum(weights.get(c, 0) for c in text)
        if count > limits.DERIVATIVE:
            raise LimitError(f"derivatives are limited to order {limits.DERIVATIVE}; got order {count}")
        return [Token(kind, "'" * count, position)]
    if kind == "raised":
        return [Token("sign", "^", position), Token("number", text.translate(_SUPERSCRIPTS), position)]
    if kind == "fraction":
        parts = zip(("sign", "number", "sign", "number", "sign"), f"({_SPELLINGS[text]})")
        return [Token(part, character, position) for part, character in parts]
    text = canonical(text) if kind == "name" else _SPELLINGS.get(text, text)
    is_sign = kind == "name" and not text[0].isalpha()
    return [Token("sign" if is_sign else kind, text, position)]
