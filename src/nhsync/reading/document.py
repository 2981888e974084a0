"""A YAML file as plain values that remember their lines.

Scalars stay text, for the typed model to read: YAML 1.1 would make 010 an eight, 1:30 a ninety
and `no` a boolean. The tree is built from the parser's events, so that its depth and the growth
of its aliases are bounded before anything recurses into it.
"""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import yaml

from nhsync.errors import InputError
from nhsync.reading.commas import comma_inside_number
from nhsync.reading.problems import Location, Problem, dotted, problem_text, shown
from nhsync.reading.spelling import known_name, standard_name
from nhsync.reading.text import UNKNOWN_LETTER, read_text

DEEPEST = 20
MOST_REPEATED = 100_000
"""The most values that aliases may add to those written out."""

_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_UNREADABLE = re.compile(r"[^\t\n -~\xa0-\ufffd\U00010000-\U0010ffff]")
_NULLS = ("", "~", "null", "Null", "NULL")
_DECIMAL_COMMA = (
    "seems to hold a decimal comma or a thousands separator; write 0.5 or 1000, "
    "and put a space after each comma between values"
)
_CUT_AT_COMMA = "is cut at its comma, since it stands within { }; put it in quotes"


@dataclass(frozen=True)
class Node:
    value: "str | float | list[Node] | dict[str, Node] | None"
    line: int | None
    """The line in the file, or None for a value from the command line."""
    size: int = 1
    depth: int = 0

    def plain(self) -> Any:
        if isinstance(self.value, dict):
            return {key: node.plain() for key, node in self.value.items()}
        if isinstance(self.value, list):
            return [node.plain() for node in self.value]
        return self.value

    def child(self, step: str | int) -> "tuple[str | int, Node] | None":
        """Return the key as typed and its entry, given a list position or any spelling."""
        if isinstance(self.value, dict) and (key := known_name(str(step), self.value)) is not None:
            return key, self.value[key]
        if isinstance(self.value, list) and isinstance(step, int) and step < len(self.value):
            return step, self.value[step]
        return None


@dataclass
class Document:
    path: Path
    root: Node
    faults: list[tuple[int, str]] = field(default_factory=list)
    """The line and message of each fault that only the text shows, such as a repeated key."""
    note: str = ""
    """A note on how the file was read, if its encoding is not certain."""

    def override(self, overrides: Mapping[str, Any]) -> None:
        if isinstance(self.root.value, dict):  # or else the file's own fault is reported
            self.root = _merged(self.root, _from_plain(overrides))

    def report(self, problems: list[Problem]) -> list[str]:
        """Return one line for each fault and problem, in the order of the file."""
        entries = self.faults + [self._describe(problem) for problem in problems]
        return [
            f"{self.path}:{line}: {message}" if line else f"--config: {message}"
            for line, message in sorted(dict.fromkeys(entries), key=lambda entry: entry[0])
        ]

    def _describe(self, problem: Problem) -> tuple[int, str]:
        node, typed = self.root, list[str | int]()
        for step in problem.location:
            if (child := node.child(step)) is None:
                keys = dotted((*typed, *problem.location[len(typed) :]))
                return node.line or 0, f"{keys} {problem.message}"
            typed.append(child[0])
            node = child[1]
        return node.line or 0, problem_text(tuple(typed), node.plain(), problem.message)


NO_FILE = Path("<config>")
"""The stand-in path of a config that has no file, and consists only of overrides."""


def read_document(path: Path) -> Document:
    if path == NO_FILE:
        return Document(path, Node({}, None))
    text, note = read_text(path)
    # Text pasted from a web page or a PDF brings spaces that YAML does not take for spaces.
    text = re.sub("[\xa0\u2002-\u200a\u202f\u3000]", " ", text)
    if odd := _UNREADABLE.search(text):
        line = text.count("\n", 0, odd.start()) + 1
        raise InputError(f"{path}:{line}: holds a control character; delete it")
    builder = _Builder(path, yaml.parse(text, Loader=_LOADER))
    try:
        return Document(path, builder.document(), builder.faults, note)
    except yaml.MarkedYAMLError as error:
        raise InputError(_syntax_message(path, text, error)) from None


class _Builder:
    def __init__(self, path: Path, events: Iterator[Any]) -> None:
        self.faults: list[tuple[int, str]] = []
        self._path = path
        self._events = events
        self._anchors: dict[str, Node] = {}
        self._repeated = 0

    def document(self) -> Node:
        nodes = [
            self._node(next(self._events), ())
            for event in self._events
            if isinstance(event, yaml.DocumentStartEvent)
        ]
        nodes = [node for node in nodes if node.value is not None]
        if len(nodes) > 1:
            raise self._refusal(nodes[1].line, "a second document starts; delete the --- above")
        return nodes[0] if nodes else Node({}, 1)

    def _refusal(self, line: int | None, message: str) -> InputError:
        return InputError(f"{self._path}:{line}: {message}")

    def _node(self, event: Any, where: Location) -> Node:
        line = event.start_mark.line + 1
        if isinstance(event, yaml.AliasEvent):
            return self._alias(str(event.anchor), line, len(where))
        if event.tag and not re.fullmatch(r"tag:yaml\.org,2002:(str|int|float)", event.tag):
            raise self._refusal(line, f"the tag {shown(event.tag)} is not read; leave it out")
        if isinstance(event, yaml.ScalarEvent):
            self._check_letters(event.value, line)
            node = Node(None if event.value in _NULLS and not event.style else event.value, line)
        else:
            self._check_depth(len(where), line)
            is_list = isinstance(event, yaml.SequenceStartEvent)
            value = self._list(where) if is_list else self._mapping(where)
            children = list(value.values()) if isinstance(value, dict) else value
            depth = 1 + max((child.depth for child in children), default=0)
            node = Node(value, line, 1 + sum(child.size for child in children), depth)
        if event.anchor:
            self._anchors[event.anchor] = node
        return node

    def _check_letters(self, text: str, line: int) -> None:
        if UNKNOWN_LETTER in text:
            raise self._refusal(
                line, "holds text in an encoding that is ambiguous; save the file as UTF-8"
            )

    def _check_depth(self, depth: int, line: int) -> None:
        if depth > DEEPEST:
            raise self._refusal(line, f"values nest beyond the limit of {DEEPEST} levels")

    def _alias(self, name: str, line: int, depth: int) -> Node:
        if name not in self._anchors:
            raise self._refusal(
                line, f"*{shown(name)} names no anchor that ends above it; quote it if it is text"
            )
        node = self._anchors[name]
        self._check_depth(depth + node.depth, line)
        self._repeated += node.size + (len(node.value) // 100 if isinstance(node.value, str) else 0)
        if self._repeated > MOST_REPEATED:
            raise self._refusal(
                line, f"aliases repeat more than the limit of {MOST_REPEATED:,} values; use ranges"
            )
        return node

    def _list(self, where: Location) -> list[Node]:
        events, nodes = [], list[Node]()
        while not isinstance(event := next(self._events), yaml.SequenceEndEvent):
            events.append(event)
            nodes.append(self._node(event, (*where, len(nodes))))
        if pair := comma_inside_number(events):
            self.faults.append((nodes[0].line or 0, problem_text(where, pair, _DECIMAL_COMMA)))
        return nodes

    def _mapping(self, where: Location) -> dict[str, Node]:
        entries: dict[str, Node] = {}
        inherited: dict[str, Node] = {}
        first: dict[str, tuple[str, int]] = {}
        while not isinstance(event := next(self._events), yaml.MappingEndEvent):
            line = event.start_mark.line + 1
            if not isinstance(event, yaml.ScalarEvent):
                raise self._refusal(line, "a key must be a word; quote text that holds brackets")
            key = event.value
            self._check_letters(key, line)
            node = self._node(next(self._events), (*where, key))
            if key == "<<":
                inherited = self._inherited(node, line) | inherited
            elif node.value is None and entries and _is_cut(next(reversed(entries.values()))):
                last, before = next(reversed(entries.items()))
                typed = f"{shown(before.plain())}, {key}"
                self.faults.append((line, problem_text((*where, last), typed, _CUT_AT_COMMA)))
            elif entries and node.value is None and re.match(r"[0-9]", key) and len(where) > 1:
                # In braces, `g: 0,5` reads as `g: 0` and a key `5`.
                last, before = next(reversed(entries.items()))
                typed = f"{shown(before.plain())},{key}"
                self.faults.append((line, problem_text((*where, last), typed, _DECIMAL_COMMA)))
            elif (same := _identity(key, where)) in first:
                earlier, earlier_line = first[same]
                repeat = f"repeats {shown(earlier)} of line {earlier_line}; keep one of them"
                self.faults.append((line, problem_text((*where, key), node.plain(), repeat)))
            else:
                first[same] = key, line
                entries[key] = Node(node.value, line, node.size, node.depth)
        kept = {key: node for key, node in inherited.items() if _identity(key, where) not in first}
        return kept | entries

    def _inherited(self, node: Node, line: int) -> dict[str, Node]:
        entries: dict[str, Node] = {}
        for source in node.value if isinstance(node.value, list) else [node]:
            if not isinstance(source.value, dict):
                raise self._refusal(line, "<< must name keys with values, as in <<: *base")
            entries = source.value | entries
        return entries


def _is_cut(node: Node) -> bool:
    return isinstance(node.value, str) and node.value.count("(") > node.value.count(")")


def _identity(key: str, where: Location) -> str:
    """Return the form in which keys are compared. Users' own names only lose their letter case."""
    are_names = len(where) == 1 and standard_name(str(where[0])) in ("sweeps", "studies", "figures")
    return key.lower() if are_names else standard_name(key)


def _syntax_message(path: Path, text: str, error: yaml.MarkedYAMLError) -> str:
    lines = text.split("\n")
    marks = [mark.line for mark in (error.problem_mark, error.context_mark) if mark] or [0]
    # An unclosed bracket or quote is noticed only later, but is mended where it opens.
    opens = re.search("flow|quoted|simple key", error.context or "") is not None
    number = min(marks[-1] if opens else marks[0], len(lines) - 1)
    if re.match(r" *\t", lines[min(marks[0], len(lines) - 1)]):
        number, remedy = marks[0], "indent with spaces, not tabs"
    elif re.search(r"[\]}]\s*(\*|deg|°|pi|π)", lines[number]):
        remedy = "write a factor or unit on each value, as in [0 deg, 45 deg]"
    else:
        remedy = (
            "check the indentation, the brackets and the space after each colon, "
            "and quote text that holds a colon or a bracket"
        )
    return (
        f"{path}:{number + 1}: {shown(lines[number].strip())!r} is not valid YAML "
        f"({error.problem}); {remedy}"
    )


def _from_plain(value: Any) -> Node:
    if isinstance(value, Mapping):
        return Node({str(key): _from_plain(item) for key, item in value.items()}, None)
    if isinstance(value, list | tuple):
        return Node([_from_plain(item) for item in value], None)
    return Node(None if value in _NULLS else value, None)


def _merged(base: Node, over: Node) -> Node:
    if not (isinstance(base.value, dict) and isinstance(over.value, dict)):
        return over
    entries = dict(base.value)
    for key, node in over.value.items():
        same = known_name(key, base.value)
        entries[same or key] = _merged(entries[same], node) if same else node
    return Node(entries, base.line)
