import json
import tomllib

import pytest
from jsonschema import Draft202012Validator

from eigenhw.cli.starter import KINDS, starter_spec
from eigenhw.spec.schema import spec_schema

VALIDATOR = Draft202012Validator(spec_schema())


def test_the_published_schema_is_current(eigenhw, pytestconfig):
    published = json.loads((pytestconfig.rootpath / "docs/spec.schema.json").read_bytes())
    assert published == json.loads(eigenhw("schema").out), "run: eigenhw schema > docs/spec.schema.json"
    Draft202012Validator.check_schema(published)


def test_it_accepts_the_examples_and_the_starters(pytestconfig):
    examples = [path.read_text("utf-8") for path in (pytestconfig.rootpath / "examples").rglob("*.toml")]
    with_files = '[filter]\nkind = "custom"\nfile = "h.csv"\nselect = 2\npartner = "g.coe"'
    for text in (*examples, *map(starter_spec, KINDS), with_files):
        VALIDATOR.validate(tomllib.loads(text))


@pytest.mark.parametrize(
    "line", ["lenght = 9", "length = 8192", "length = 0.5", 'gain = "loud"', "bands = [{from = 0}]"]
)
def test_it_refuses_what_the_loader_would(line):
    assert not VALIDATOR.is_valid(tomllib.loads(f'[filter]\nkind = "lowpass"\n{line}'))
