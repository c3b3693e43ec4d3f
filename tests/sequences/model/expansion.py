"""What a shell makes of a word: parameters, arithmetic, the output of commands, fields and file names."""

import re
from functools import lru_cache

from tests.sequences.model.scheduler import NotModelledError

_CLASSES = {
    "space": r" \t\n\r",
    "digit": "0-9",
    "alpha": "A-Za-z",
    "alnum": "A-Za-z0-9",
    "xdigit": "0-9A-Fa-f",
}
BRACKETS = r"\[[!^]?\]?(?:\[:\w+:\]|[^]])*\]"
_WILDCARD = re.compile(rf"[*?]|{BRACKETS}")
_BINARY = [
    ["||"],
    ["&&"],
    ["|"],
    ["^"],
    ["&"],
    ["==", "!="],
    ["<", "<=", ">", ">="],
    ["+", "-"],
    ["*", "/", "%"],
]
_PRECEDENCE = {sign: level for level, signs in enumerate(_BINARY) for sign in signs}


def brackets(text, negations="^"):
    """Return Python's form of a bracket expression."""
    is_negated = text[1] in negations
    inner = re.sub(
        r"\[:(\w+):\]|[][\\^]", lambda m: _CLASSES[m[1]] if m[1] else f"\\{m[0]}", text[1 + is_negated : -1]
    )
    return f"[{'^' if is_negated else ''}{inner}]"


@lru_cache(maxsize=1024)
def _pattern(pieces):
    def translated(text):
        wild = {"*": ".*", "?": "."}
        each = rf"{_WILDCARD.pattern}|(.)"
        return re.sub(
            each,
            lambda m: re.escape(m[1]) if m[1] else wild.get(m[0]) or brackets(m[0], "!"),
            text,
            flags=re.S,
        )

    return re.compile(
        "".join(re.escape(text) if quoted else translated(text) for text, quoted in pieces), re.S
    )


class Expansion:
    """A part of a shell. It needs `variables`, `arguments`, `special` and `output_of`."""

    def text_of(self, word):
        return word if isinstance(word, str) else "".join(text for text, _, _ in self._pieces(word))

    def pattern_of(self, word):
        pieces = [(word, True, False)] if isinstance(word, str) else self._pieces(word)
        return _pattern(tuple(piece[:2] for piece in pieces))

    def fields_of(self, words):
        fields = []
        for word in words:
            if isinstance(word, str):
                fields.append(word)
                continue
            for field in self._split(word):
                text = "".join(text for text, _ in field)
                is_wild = any(not quoted and _WILDCARD.search(text) for text, quoted in field)
                fields += (is_wild and self._files_like(field)) or [text]
        return fields

    def _split(self, word):
        fields, separators = [[]], self.variables.get("IFS", " \t\n")
        for text, quoted, splits in self._pieces(word):
            if splits == "before":
                fields.append([(text, True)])
            elif splits and separators:
                blanks = re.escape("".join(c for c in separators if c.isspace())) or r"\0"
                hard = re.escape("".join(c for c in separators if not c.isspace())) or r"\0"
                for number, part in enumerate(
                    re.split(f"[{blanks}]*([{hard}])[{blanks}]*|[{blanks}]+", text)
                ):
                    if number % 2:
                        fields[-1] += [("", True)] if part else []
                        fields.append([])
                    elif part:
                        fields[-1].append((part, False))
            elif text or quoted:
                fields[-1].append((text, quoted))
        return [field for field in fields if field]

    def _files_like(self, field):
        names = [[]]
        for text, quoted in field:
            first, *later = text.split("/")
            names[-1].append((first, quoted))
            names += [[(part, quoted)] for part in later]
        if any(text for text, _ in names[0]):
            return []  # the working directory is empty
        found = [("", self.host.files.root)]
        for pieces in names[1:]:
            folders = [(path, entry) for path, entry in found if isinstance(entry, dict)]
            if any(not quoted and _WILDCARD.search(text) for text, quoted in pieces):
                fits = _pattern(tuple(pieces)).fullmatch
                found = [
                    (f"{path}/{n}", entry[n]) for path, entry in folders for n in sorted(entry) if fits(n)
                ]
            else:
                name = "".join(text for text, _ in pieces)
                found = [(f"{path}/{name}", entry[name]) for path, entry in folders if name in entry]
        return [path for path, _ in found]

    def _pieces(self, parts):
        """Return texts, each with whether it is quoted, and whether it is split into fields."""
        pieces = []
        for part in parts:
            kind, quoted = part[0], part[1]
            if kind == "text":
                pieces.append((part[2], quoted, False))
            elif kind == "output":
                pieces.append((self.output_of(part[2]).rstrip("\n"), quoted, not quoted))
            elif kind == "arithmetic":
                pieces.append(
                    (str(_Arithmetic(self.text_of(part[2]), self.variables).value()), quoted, False)
                )
            elif part[2] == "@" and quoted:
                pieces += [
                    (text, True, number > 0 and "before") for number, text in enumerate(self.arguments)
                ]
            else:
                pieces += self._parameter(*part[1:])
        return pieces

    def _parameter(self, quoted, name, operator, word):
        value = self.variables.get(name) if name[0].isalpha() or name[0] == "_" else self.special(name)
        if operator == "length":
            value = str(len(value or ""))
        elif operator and operator[0] in "#%":
            value = _trimmed(value or "", operator, self.pattern_of(word))
        elif operator:
            is_set = bool(value) if operator[0] == ":" else value is not None
            if operator[-1] == "=" and not is_set:
                value = self.variables[name] = self.text_of(word)
            elif is_set == (operator[-1] == "+"):
                return [("", quoted, False), *((text, q, not q) for text, q, _ in self._pieces(word))]
        return [(value or "", quoted, not quoted)]


def _trimmed(value, operator, pattern):
    lengths = range(len(value) + 1)
    for length in reversed(lengths) if len(operator) == 2 else lengths:
        if operator[0] == "#" and pattern.fullmatch(value, 0, length):
            return value[length:]
        if operator[0] == "%" and pattern.fullmatch(value, len(value) - length):
            return value[: len(value) - length]
    return value


class _Arithmetic:
    """Each method returns a function, so that a branch which is not taken assigns nothing."""

    def __init__(self, text, variables):
        self._tokens = [*re.findall(r"\w+|[-+*/%<>=!]=|&&|\|\||\S", text), ""][::-1]
        self._text, self._variables = text, variables

    def value(self):
        compute = self._expression()
        if self._tokens != [""]:
            raise NotModelledError(f"the arithmetic {self._text!r}")
        return compute()

    def _expression(self):
        tokens = self._tokens
        if len(tokens) > 2 and tokens[-2] in ("=", "+=", "-=", "*="):
            name, sign, right = tokens.pop(), tokens.pop(), self._expression()

            def assign():
                value = right() if sign == "=" else _apply(sign[0], self._number(name), right)
                self._variables[name] = str(value)
                return value

            return assign
        condition = self._binary(0)
        if tokens[-1] != "?":
            return condition
        _, then, _, otherwise = tokens.pop(), self._expression(), tokens.pop(), self._expression()
        return lambda: then() if condition() else otherwise()

    def _binary(self, level):
        left = self._operand()
        while _PRECEDENCE.get(self._tokens[-1], -1) >= level:
            sign = self._tokens.pop()
            right = self._binary(_PRECEDENCE[sign] + 1)
            left = lambda sign=sign, left=left, right=right: _apply(sign, left(), right)  # noqa: E731
        return left

    def _operand(self):
        if (token := self._tokens.pop()) == "(":
            inner, _ = self._expression(), self._tokens.pop()
            return inner
        if token in ("-", "!"):
            inner = self._operand()
            return lambda: -inner() if token == "-" else int(not inner())
        return lambda: self._number(token)

    def _number(self, token):
        return int(token if token[0].isdigit() else self._variables.get(token) or "0", 0)


def _apply(sign, left, right):
    if sign in ("&&", "||"):
        return int(bool(left and right() if sign == "&&" else left or right()))
    if sign in ("/", "%"):
        quotient = int(left / (divisor := right()))
        return quotient if sign == "/" else left - quotient * divisor
    names = {"+": "add", "-": "sub", "*": "mul", "|": "or", "^": "xor", "&": "and", "==": "eq", "!=": "ne"}
    names |= {"<": "lt", "<=": "le", ">": "gt", ">=": "ge"}
    return int(getattr(left, f"__{names[sign]}__")(right()))
