"""From a spec file, or the same tables in Python, to a `Spec`."""

import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from eigenhw.errors import InputError
from eigenhw.spec.faults import explain
from eigenhw.spec.root import Spec
from eigenhw.spec.schema import spec_schema
from eigenhw.spec.spelling import respell
from eigenhw.spec.syntax import parse_toml
from eigenhw.spec.text import read_text

_MOST_FAULTS = 10


@contextmanager
def blaming(source: object) -> Iterator[None]:
    """Put `source`, a file's name, in front of each line of an `InputError`."""
    try:
        yield
    except InputError as error:
        raise InputError("\n".join(f"{source}: {line}" for line in str(error).split("\n"))) from None


def _refusal(faults: Sequence[str]) -> InputError:
    more = [f"and {len(faults) - _MOST_FAULTS} more faults"] if len(faults) > _MOST_FAULTS + 1 else []
    return InputError("\n".join([*faults[:_MOST_FAULTS], *more] if more else faults))


def parse_spec(mapping: Mapping[str, Any], folder: str | os.PathLike[str] = ".") -> Spec:
    """Check the tables of a spec, and read the tap files that it names from `folder`."""
    if not isinstance(mapping, Mapping):
        raise InputError(f"a spec is a mapping of tables, not {type(mapping).__name__}")
    faults: list[str] = []
    data = respell(mapping, spec_schema(), faults)
    try:
        spec = Spec.model_validate(data)
    except ValidationError as error:
        found = explain(error, data)
        if faults:  # whatever a table lacks may be one of the unknown keys
            found = {place: text for place, text in found.items() if " = " in text and len(place) > 1}
        raise _refusal([*faults, *found.values()]) from None
    if faults:
        raise _refusal(faults)
    return spec


def load_spec(path: str | os.PathLike[str]) -> Spec:
    """Read a spec file. Each line of an `InputError` is one fault, and starts with `path`."""
    text = read_text(path)
    with blaming(path):
        return parse_spec(parse_toml(text), Path(path).parent)
