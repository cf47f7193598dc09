"""YAML and JSON files as plain data, in which a fault can be traced to its line.

A value is found by its *keys*: the mapping keys and list indexes that lead to it, such as
`["jobs", "Pump", 0, "time"]`. Lines are looked up only when there is something to report.

YAML scalars stay text, so that `NO` and `010` remain names. The models that check the data
decide what is a number.
"""

import json
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial, reduce
from operator import getitem
from typing import Any, TypeVar

import yaml
from pydantic import BaseModel, ValidationError

from sim.errors import InputError
from sim.readers import limits
from sim.readers.source import Source, Spot
from sim.readers.values import quoted, tidy

Keys = Sequence[str | int]
"""The mapping keys and list indexes that lead from the top of a document to a value."""
Model = TypeVar("Model", bound=BaseModel)

_Loader = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_TOO_DEEP = f"the nesting is deeper than the limit, {limits.NESTING} levels"
_TAGS = ("[key]", "[job]", "[steps]")  # In the path to a fault, but not in the file.
_EXPECTED = {"dict": "a mapping", "model": "a mapping", "list": "a list", "tuple": "a list"}


@dataclass
class Document:
    """The data of a YAML or JSON file, with the means to report a fault at its line."""

    source: Source
    data: Any

    @classmethod
    def read(cls, source: Source) -> "Document":
        """Parse a file as JSON if it looks like JSON, which is much faster, and else as YAML."""
        text = re.sub(r"(?m)^[ \t]*//.*", "", source.text) if "//" in source.text else source.text
        if not re.match(r'\s*[\[{]\s*["\[{]', text):
            return cls(source, _read_yaml(source))
        try:
            return cls(source, json.loads(text, object_pairs_hook=_unique))
        except RecursionError:
            raise source.error(_TOO_DEEP) from None
        except json.JSONDecodeError as error:
            if len(text) > limits.MEGABYTE or error.pos >= len(text.rstrip()):
                cause = f"the JSON is cut short or damaged: {error.msg.lower()}"
                raise source.error(cause, error.lineno) from None
        except ValueError:
            pass
        # YAML takes in JSON with comments or a last comma, and knows the line of a repeated key.
        return cls(source, _read_yaml(source))

    def validate(self, model: type[Model], at: Keys = ()) -> Model:
        """The data (under the keys `at`) as this model, or an InputError for the first fault."""
        try:
            return model.model_validate(reduce(getitem, at, self.data))
        except ValidationError as errors:
            fault = errors.errors(include_url=False)[0]
        keys = [key for key in (*at, *fault["loc"]) if key not in _TAGS]
        if raised := fault.get("ctx", {}).get("error"):
            cause = str(raised)
            keys += getattr(raised, "keys", ())
        elif fault["type"] == "missing":
            cause = f"{keys.pop()!r} is missing"
        else:
            expected = _EXPECTED.get(fault["type"].removesuffix("_type"))
            wanted = f"expected {expected}" if expected else fault["msg"].lower()
            cause = f"{wanted}, found {quoted(fault['input'])}"
        raise self.error(cause, keys)

    def file_of(self, keys: Keys) -> str:
        """The file in which the value under these keys was written."""
        return self.source.file

    def error(self, cause: str, keys: Keys) -> InputError:
        """An error at the value reached by these keys and indexes."""
        path = _path(keys)
        return self.source.error(f"{path}: {cause}" if path else cause, self.line(keys))

    def spot(self, *keys: str | int) -> Spot:
        """The place of a value: its line or, where there are no lines, the path to it."""
        return Spot(self.source.file, partial(self._place, keys))

    def _place(self, keys: Keys) -> int | str:
        return self.line(keys) or _path(keys)

    def line(self, keys: Keys) -> int | None:
        """The line of a value or, if it is absent, of the nearest one around it."""
        node, line = self._root, None
        for key in keys:
            if isinstance(node, yaml.MappingNode):
                found = [pair for pair in node.value if tidy(str(pair[0].value)) == tidy(str(key))]
            elif isinstance(node, yaml.SequenceNode) and isinstance(key, int):
                found = [(item, item) for item in node.value[key : key + 1]]
            else:
                found = []
            if not found:
                break
            start, node = found[0]
            line = start.start_mark.line + 1
        return line

    @cached_property
    def _root(self) -> Any:
        """Positions are found only once there is a fault, which keeps good files quick."""
        if not self.source.data or len(self.source.text) > limits.FILE_BYTES // 4:
            return None
        try:
            return yaml.compose(_spaced(self.source.text), _Loader)
        except yaml.YAMLError:
            return None


def _path(keys: Keys) -> str:
    path = ".".join(str(key + 1) if isinstance(key, int) else key[:60] for key in keys)
    return path if path.isprintable() else repr(path)


def plain(value: Any, source: Source, depth: int = 0) -> Any:
    """Turn Python's and NumPy's containers, numbers and dates into what a file would hold."""
    if depth > limits.NESTING:
        raise source.error(_TOO_DEEP)
    value = value.tolist() if hasattr(value, "tolist") else value
    if isinstance(value, Mapping):
        if len(set(map(str, value))) < len(value):
            raise source.error("two keys differ only in their type, as 1 and '1' do")
        return {str(key): plain(item, source, depth + 1) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item, source, depth + 1) for item in value]
    return value if isinstance(value, int | float | None) else str(value)


def _unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    mapping = dict(pairs)
    if len(mapping) < len(pairs):
        raise ValueError("a key is repeated")
    return mapping


def _spaced(text: str) -> str:
    """Replace no-break spaces, which pasted text has and which YAML takes for letters."""
    return re.sub("[\u00a0\u2007\u202f\u3000]", " ", text)


def _read_yaml(source: Source) -> Any:
    text = _spaced(source.text)
    try:
        return _YamlBuilder(source, yaml.parse(text, _Loader)).document()
    except yaml.MarkedYAMLError as error:
        raise _syntax_error(source, error) from None
    except yaml.reader.ReaderError as error:
        line = text.encode().count(b"\n", 0, error.position) + 1
        raise source.error("a control character is not allowed here", line) from None


def _syntax_error(source: Source, error: Any) -> InputError:
    """Say a fault of the YAML parser's in the words of someone who edits the file by hand."""
    lines = source.text.rstrip("\n").split("\n")
    line = min(error.problem_mark.line + 1, len(lines))
    context, text = error.context or "", lines[line - 1]
    if re.match(r" *\t", text) and "flow" not in context:
        return source.error("a tab is used to indent: YAML needs spaces", line)
    if "flow" in context and "expected" in error.problem:
        cause = "a bracket opened here is not closed, or a comma or quotes are missing inside it"
        return source.error(cause, min(error.context_mark.line + 1, line))
    if "quoted scalar" in context and "escape" not in error.problem:
        return source.error("a quote opened here is not closed", error.context_mark.line + 1)
    if "simple key" in context:
        return source.error("a key needs ': ' after it", error.context_mark.line + 1)
    if "block" in context or "not allowed" in error.problem:
        cause = "the indent is wrong, or a ':' or '-' is missing or out of place"
        return source.error(f"{cause} ({error.problem})", line)
    return source.error(f"this is not valid YAML: {error.problem}", line)


class _YamlBuilder:
    """Builds data from the parser's events, and stops as soon as a limit is passed."""

    def __init__(self, source: Source, events: Iterator[Any]) -> None:
        self.source = source
        self.events = events
        self.anchors: dict[str, tuple[Any, int]] = {}
        self.size = 0

    def document(self) -> Any:
        data = None
        for event in self.events:
            if isinstance(event, yaml.DocumentStartEvent):
                value = self.value(next(self.events), 1)
                if data is not None and value is not None:
                    raise self.error("a second document starts here: keep one to a file", event)
                data = data if value is None else value
        if data is None:
            raise self.source.error("the file holds nothing but comments")
        return data

    def value(self, event: Any, depth: int) -> Any:
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self.anchors:
                raise self.error(f"the alias *{event.anchor} has no anchor that ends above", event)
            value, size = self.anchors[event.anchor]
            self.grow(size, event)
            return value
        if depth > limits.NESTING:
            raise self.error(_TOO_DEEP, event)
        if event.tag and not re.fullmatch(r"tag:yaml.org,2002:(str|int|float|seq|map)", event.tag):
            raise self.error(f"the tag {quoted(event.tag)} is not supported", event)
        before = self.size
        self.grow(1, event)
        if isinstance(event, yaml.ScalarEvent):
            value = event.value if event.value or event.style else None
        elif isinstance(event, yaml.SequenceStartEvent):
            value = [self.value(item, depth + 1) for item in self.children()]
        else:
            value = self.mapping(depth + 1)
        if event.anchor:
            self.anchors[event.anchor] = value, self.size - before
        return value

    def mapping(self, depth: int) -> dict[str, Any]:
        mapping: dict[str, Any] = {}
        merged: dict[str, Any] = {}
        for event in self.children():
            key = self.value(event, depth)
            if not isinstance(key, str):
                raise self.error(f"a key must be a name, not {quoted(key)}", event)
            value = self.value(next(self.events), depth)
            if key == "<<" and not getattr(event, "style", None):
                for other in value if isinstance(value, list) else [value]:
                    if not isinstance(other, dict):
                        raise self.error("only mappings can be merged with <<", event)
                    merged = other | merged
            elif (key := tidy(key)) in mapping:
                raise self.error(f"duplicate key {quoted(key)}: it is given twice", event)
            else:
                mapping[key] = value
        return merged | mapping

    def children(self) -> Iterator[Any]:
        while not isinstance(event := next(self.events), yaml.CollectionEndEvent):
            yield event

    def grow(self, size: int, event: Any) -> None:
        self.size += size
        if self.size > limits.VALUES:
            cause = f"the file holds more values than the limit, {limits.VALUES:,}"
            raise self.error(cause + (", with its aliases expanded" if size > 1 else ""), event)

    def error(self, cause: str, event: Any) -> InputError:
        return self.source.error(cause, event.start_mark.line + 1)
