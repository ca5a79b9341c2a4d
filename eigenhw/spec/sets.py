"""The `[[sets]]` tables: several sets of taps for one filter, each with its own response and limits."""

from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import Field, WithJsonSchema

from eigenhw.core.errors import InputError
from eigenhw.spec.table import SpecTable

TABLES = ("filter", "limits")
_SHARED = ("length", "sample_rate", "phases")

Overrides = Annotated[dict[str, Any], WithJsonSchema({"type": "object"})]


class TapSet(SpecTable):
    """The keys that one set of taps overrides."""

    filter: Overrides = Field(default_factory=dict)
    """Keys that replace those of [filter]."""
    limits: Overrides = Field(default_factory=dict)
    """Keys that replace those of [limits]."""

    def __hash__(self) -> int:
        return hash((frozenset(self.filter), frozenset(self.limits)))

    def applied(self, tables: Mapping[str, Any]) -> dict[str, Any]:
        """Return the tables of a spec with this set's keys in place of its own."""
        for key in _SHARED:
            if key in self.filter:
                raise InputError(f"all sets share filter.{key}; state it once, in [filter]")
        return {**tables, **{name: {**tables.get(name, {}), **getattr(self, name)} for name in TABLES}}


def completed(data: Any) -> Any:
    """Return the spec's tables, with each key that only the sets state filled in from the first set."""
    sets = data.get("sets") if isinstance(data, dict) else None
    if not isinstance(sets, list | tuple) or not sets or not all(isinstance(each, dict) for each in sets):
        return data
    for name in TABLES:
        tables = [data.get(name, {}), *(each.get(name, {}) for each in sets)]
        if all(isinstance(table, dict) for table in tables):
            own, first, *others = tables
            common = {key: value for key, value in first.items() if all(key in other for other in others)}
            if common:
                data = data | {name: common | own}
    return data
