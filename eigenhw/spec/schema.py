"""The JSON Schema of a spec file, which serves editors and tells the loader what each key takes."""

from functools import cache
from typing import Any

from pydantic import Field, StrictBool
from pydantic.json_schema import GenerateJsonSchema

from eigenhw.files.codes import ReadAs
from eigenhw.spec.root import Spec
from eigenhw.spec.table import Count, SpecTable

Node = dict[str, Any]


class FileKeys(SpecTable):
    """The keys of `[filter]` that say how to read a tap file. The loader consumes them."""

    file: str | None = Field(default=None, min_length=1)
    """A tap file for a custom filter, relative to the spec."""
    select: Count | str | None = None
    """The column, bank or variable to take from the tap file: its name, or its number from 1."""
    read_as: ReadAs | None = None
    """What the tap file's numbers are, if the file does not say."""
    time_reversed: StrictBool | None = None
    """Whether the tap file has h[0] last. By default the file's format decides."""


class ResponseFile(SpecTable):
    """`filter.compensate` as a file, which the loader replaces by its numbers."""

    file: str = Field(min_length=1)
    """A measured response, relative to the spec: frequency and dB in two columns."""


def _plain(node: Any, definitions: Node) -> Any:
    """Return the schema with references inlined, and without titles or nulls, which TOML cannot write."""
    if isinstance(node, list):
        return [_plain(item, definitions) for item in node if item != {"type": "null"}]
    if not isinstance(node, dict):
        return node
    if "$ref" in node:
        node = definitions[node["$ref"].rpartition("/")[2]] | node
    kept = {
        key: _plain(value, definitions)
        for key, value in node.items()
        if key not in ("$ref", "$defs", "title") and value is not None
    }
    if "properties" in kept:
        kept.pop("default", None)
    return kept.pop("anyOf")[0] | kept if len(kept.get("anyOf", ())) == 1 else kept


@cache
def spec_schema() -> Node:
    """Return the schema. All callers share one object, so they must not change it."""
    raw = Spec.model_json_schema()
    schema = _plain(raw, raw["$defs"])
    keys = schema["properties"]["filter"]["properties"]
    keys |= _plain(FileKeys.model_json_schema(), {})["properties"]
    keys["partner"]["anyOf"].append({"type": "string"})
    described = next(option for option in options(keys["compensate"]) if "properties" in option)
    described["properties"] |= _plain(ResponseFile.model_json_schema(), {})["properties"]
    described.pop("required", None)
    for name, overrides in keys_of(items_of(schema["properties"]["sets"])).items():
        overrides |= {"properties": keys_of(schema["properties"][name]), "additionalProperties": False}
    about = {"title": "eigenhw filter spec", "description": "One filter: its response, limits and formats."}
    return {"$schema": GenerateJsonSchema.schema_dialect, **schema, **about}


def options(node: Node) -> list[Node]:
    """Return the alternatives that a node allows, each with a single type."""
    if "anyOf" in node:
        return [option for branch in node["anyOf"] for option in options(branch)]
    kinds = node.get("type")
    return [node | {"type": kind} for kind in kinds] if isinstance(kinds, list) else [node]


def types_of(node: Node) -> set[str]:
    return {option["type"] for option in options(node) if "type" in option}


def choices(node: Node) -> list[str]:
    """Return the literal words that a node allows."""
    return [word for o in options(node) for word in o.get("enum", [o["const"]] if "const" in o else [])]


def keys_of(node: Node) -> Node:
    """Return the keys of the table that a node allows, each with its schema."""
    return next((option["properties"] for option in options(node) if "properties" in option), {})


def items_of(node: Node) -> Node:
    """Return the schema of the entries of the list that a node allows, or an empty one."""
    lists = [option for option in options(node) if option.get("type") == "array"]
    return {"anyOf": [option.get("items") or option["prefixItems"][0] for option in lists]} if lists else {}
