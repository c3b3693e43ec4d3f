"""A parser for POSIX shell text. A command is a tuple that starts with its kind, and so is a part of a word.

A word is a string if nothing in it needs expanding, and else a list of parts, each with whether it is quoted.
"""

import re
from functools import lru_cache

from tests.sequences.model.scheduler import NotModelledError

_BLANKS = re.compile(r"(?:[ \t]|\\\n)*(?:#.*)?")
_PLAIN_WORD = re.compile(r"""[^\s;&|<>()'"\\$`*?\[]+(?![^\s;&|<>()])|\[(?= )""")
_KEYWORD = re.compile(r"(?:if|then|elif|else|fi|while|until|do|done|for|case|esac|[{}!])(?![^\s;&|<>()])")
_CLOSING = {"then", "elif", "else", "fi", "do", "done", "esac", "}"}
_REDIRECTION = re.compile(r"(\d?)(<<-?|<>|<&|>&|>>|>\||<|>)")
_ASSIGNMENT = re.compile(r"([A-Za-z_]\w*)=")
_FUNCTION = re.compile(r"([A-Za-z_]\w*) ?\(\)")
_PARAMETER = re.compile(r"[A-Za-z_]\w*|[0-9@*#?$!]")
_BRACED = re.compile(r"(#(?=\w))?(\w+|[@*#?$!])(:?[-=+]|##?|%%?)?")
_TEXT_UNTIL = {
    "word": re.compile(r"""[^\s;&|<>()'"\\$`]+"""),
    "}": re.compile(r"""[^}'"\\$`]+"""),
    '"}': re.compile(r"""[^}"\\$`]+"""),
    '"': re.compile(r'[^"\\$`]+'),
    "end": re.compile(r"[^\\$`]+"),
}
_SEEN = {}


@lru_cache(maxsize=64)
def parse(text):
    parser = _Parser(text)
    commands = parser.commands()
    if parser.at < len(text):
        parser.fail()
    return commands


class _Parser:
    def __init__(self, text):
        self.text, self.at, self._documents = text, 0, []

    def fail(self):
        raise NotModelledError(f"shell syntax at {self.text[self.at : self.at + 80]!r}")

    def _match(self, pattern):
        if found := pattern.match(self.text, self.at):
            self.at = found.end()
        return found

    def _peek(self):
        self.at = _BLANKS.match(self.text, self.at).end()
        return self.text[self.at : self.at + 2]

    def _take(self, sign):
        if is_next := self._peek().startswith(sign):
            self.at += len(sign)
        return is_next

    def _keyword(self):
        self._peek()
        return (found := _KEYWORD.match(self.text, self.at)) and found[0]

    def _take_keyword(self, *expected):
        if (word := self._keyword()) not in expected:
            self.fail()
        self.at += len(word)
        return word

    def _newlines(self):
        while self._take("\n"):
            for redirection, end, is_quoted, strips in self._documents:
                tabs = "\t*" if strips else ""
                found = (
                    re.compile(f"^{tabs}{re.escape(end)}$\n?", re.M).search(self.text, self.at) or self.fail()
                )
                body = re.sub(f"(?m)^{tabs}", "", self.text[self.at : found.start()])
                redirection[2] = body if is_quoted else _Parser(body).parts("end", True)
                self.at = found.end()
            self._documents = []

    def commands(self):
        found = []
        while True:
            self._newlines()
            if (ahead := self._peek()) in ("", ";;") or ahead[0] == ")" or self._keyword() in _CLOSING:
                return found[0] if len(found) == 1 else ("list", found)
            command = self._remembered_chain()
            found.append(("background", command) if self._take("&") else command)
            if self._peek() != ";;":
                self._take(";")

    def _remembered_chain(self):
        """Scripts differ in a token or a step, and parsing all the rest again would take a third of a run."""
        start, is_alone = self.at, not self._documents
        first_line = self.text[start : self.text.find("\n", start)]
        for source, command in _SEEN.get(first_line, ()) if is_alone else ():
            if self.text.startswith(source, start):
                self.at += len(source) - 1
                return command
        command = self._pipeline()
        while (sign := self._peek()) in ("&&", "||"):
            self.at += 2
            self._newlines()
            command = ("either", command, sign == "&&", self._pipeline())
        if is_alone and not self._documents and sign[:1] == "\n":
            if len(_SEEN) > 3000:
                _SEEN.clear()
            _SEEN[first_line] = [(self.text[start : self.at + 1], command), *_SEEN.get(first_line, ())[:7]]
        return command

    def _pipeline(self):
        if self._keyword() == "!":
            self.at += 1
            return ("not", self._pipeline())
        stages = [self._command()]
        while self._peek() != "||" and self._take("|"):
            self._newlines()
            stages.append(self._command())
        return stages[0] if len(stages) == 1 else ("pipeline", stages)

    def _command(self):
        if keyword := self._keyword():
            self._take_keyword("{", "if", "while", "until", "for", "case")
            command = self._compound(keyword)
        elif self._take("("):
            command = ("subshell", self.commands())
            self._take(")") or self.fail()
        elif function := self._match(_FUNCTION):
            self._newlines()
            return ("function", function[1], self._command())
        else:
            return self._simple()
        redirections = []
        while redirection := self._redirection():
            redirections.append(redirection)
        return ("redirected", command, redirections) if redirections else command

    def _until(self, keyword):
        commands = self.commands()
        self._take_keyword(keyword)
        return commands

    def _compound(self, keyword):
        if keyword == "{":
            return self._until("}")
        if keyword == "if":
            condition, then = self._until("then"), self.commands()
            if (word := self._take_keyword("elif", "else", "fi")) == "elif":
                return ("if", condition, then, self._compound("if"))
            return ("if", condition, then, self._until("fi") if word == "else" else ("list", []))
        if keyword in ("while", "until"):
            return ("while", self._until("do"), keyword == "while", self._until("done"))
        subject = self._word()
        if self._word() != "in":
            self.fail()
        if keyword == "for":
            words = list(iter(self._word, None))
            self._take(";")
            self._until("do")
            return ("for", subject, words, self._until("done"))
        branches = []
        self._newlines()
        while self._keyword() != "esac":
            self._take("(")
            patterns = [self._word()]
            while self._take("|"):
                patterns.append(self._word())
            self._take(")") or self.fail()
            branches.append((patterns, self.commands()))
            self._take(";;")
            self._newlines()
        self._take_keyword("esac")
        return ("case", subject, branches)

    def _simple(self):
        assignments, words, redirections = [], [], []
        while True:
            if redirection := self._redirection():
                redirections.append(redirection)
            elif not words and (name := self._match(_ASSIGNMENT)):
                assignments.append((name[1], self.parts("word", False)))
            elif (word := self._word()) is not None:
                words.append(word)
            elif assignments or words or redirections:
                return ("simple", assignments, words, redirections)
            else:
                self.fail()

    def _redirection(self):
        self._peek()
        if not (found := self._match(_REDIRECTION)):
            return None
        number, sign = found.groups()
        redirection = [int(number or sign[0] == ">"), sign.rstrip("-"), word := self._word()]
        if sign.startswith("<<"):
            is_quoted = not isinstance(word, str)
            end = "".join(part[2] for part in word) if is_quoted else word
            self._documents.append((redirection, end, is_quoted, sign == "<<-"))
        return redirection

    def _word(self):
        self._peek()
        if plain := self._match(_PLAIN_WORD):
            return plain[0]
        return self.parts("word", False) or None

    def parts(self, until, is_quoted):
        parts, text, pattern = [], self.text, _TEXT_UNTIL[until]
        while True:
            if found := self._match(pattern):
                parts.append(("text", is_quoted, found[0]))
            sign = text[self.at : self.at + 1]
            if sign == "`":
                self.fail()
            if sign not in ("\\", "$", "'", '"') or sign == until:
                return parts
            self.at += 1
            if sign == "$":
                parts.append(self._dollar(is_quoted))
            elif sign == "'":
                end = text.index("'", self.at)
                parts.append(("text", True, text[self.at : end]))
                self.at = end + 1
            elif sign == '"':
                parts += self.parts('"', True) or [("text", True, "")]
                self.at += 1
            else:
                escaped = text[self.at]
                self.at += 1
                keeps_backslash = is_quoted and escaped not in ("$`\\" if until == "end" else '$`\\"')
                if escaped != "\n":
                    parts.append(("text", True, f"\\{escaped}" if keeps_backslash else escaped))

    def _dollar(self, is_quoted):
        if self.text.startswith("((", self.at):
            start, depth = self.at, 0
            while depth or self.at == start:
                depth += {"(": 1, ")": -1}.get(self.text[self.at], 0)
                self.at += 1
            return ("arithmetic", is_quoted, _Parser(self.text[start + 2 : self.at - 2]).parts("end", True))
        if self.text.startswith("(", self.at):
            self.at += 1
            commands = self.commands()
            self._take(")") or self.fail()
            return ("output", is_quoted, commands)
        if self.text.startswith("{", self.at):
            self.at += 1
            length, name, operator = (self._match(_BRACED) or self.fail()).groups()
            is_text = is_quoted and operator and operator[0] not in "#%"
            word = self.parts('"}', True) if is_text else self.parts("}", False)
            if word and not operator:
                self.fail()
            self.at += 1
            return ("parameter", is_quoted, name, "length" if length else operator, word)
        if name := self._match(_PARAMETER):
            return ("parameter", is_quoted, name[0], None, None)
        return ("text", is_quoted, "$")
