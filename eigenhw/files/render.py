"""The Jinja environment that renders every generated file, and the header that those files share."""

import textwrap
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import jinja2

from eigenhw import templates
from eigenhw.core.errors import InputError
from eigenhw.core.wording import closest
from eigenhw.files.folder import NOTICE
from eigenhw.files.text import read_text

_PACKAGED = Path(templates.__file__).parent
_WIDTH = 97  # With a comment mark and a space in front, a line has 100 columns.
_LABEL_WIDTH = 9  # The usual labels have up to 8 characters, and a space follows.


def fact_lines(facts: Mapping[str, str]) -> list[str]:
    """Return wrapped lines with each fact beside its label. Empty facts are left out."""
    wrap = partial(textwrap.wrap, width=_WIDTH, subsequent_indent=" " * _LABEL_WIDTH, break_on_hyphens=False)
    indents = {label: f"{label} ".ljust(_LABEL_WIDTH) for label in facts}
    return [line for label, text in facts.items() for line in wrap(text, initial_indent=indents[label])]


@dataclass(frozen=True)
class Datasheet:
    """The description of a design for the header of a generated file. All of it is safe in a comment."""

    title: str
    """A one-line summary, such as `root-Nyquist interpolator by 4, 49 taps, 2 channels`."""
    lines: tuple[str, ...] = ()
    """The house banner, the user's description and the measured figures, one short ASCII line each."""

    def header(self, name: str, facts: Mapping[str, str]) -> list[str]:
        """Return the lines of a source file's opening comment, which include that file's own `facts`."""
        notice = f"{NOTICE}: change the spec rather than this file. It is yours, free of conditions."
        return [f"{name}: {self.title}", *self.lines, "", *fact_lines(facts), "", notice]


def _template_names(folder: Path) -> list[str]:
    return sorted(path.relative_to(folder).as_posix() for path in folder.rglob("*.j2"))


def _check_overrides(folder: Path) -> None:
    """Refuse a template that neither overrides one of ours nor is included, since it would be ignored."""
    if not folder.is_dir():
        raise InputError(f"{folder}: no such folder of templates")
    ours, theirs = _template_names(_PACKAGED), _template_names(folder)
    if not theirs:
        raise InputError(f"{folder}: holds no template; their names end in .j2, as in banner.j2")
    sources = "".join(read_text(folder / name) for name in theirs if name in ours)
    for name in theirs:
        if name not in ours and name not in sources:
            meant = closest(name, ours, cutoff=0)
            raise InputError(f"{folder / name}: overrides no template; did you mean {meant}?")


class Renderer:
    """Renders the packaged templates, or their namesakes in the user's `overrides` folder.

    `eigenhw/NAME` is always the packaged one, so that an override can extend or include it.
    """

    def __init__(self, overrides: Path | None = None) -> None:
        self._overrides = overrides
        packaged = jinja2.FileSystemLoader(_PACKAGED)
        loaders: list[jinja2.BaseLoader] = [packaged, jinja2.PrefixLoader({"eigenhw": packaged})]
        if overrides:
            _check_overrides(overrides)
            sources = {name: read_text(overrides / name) for name in _template_names(overrides)}
            loaders.insert(0, jinja2.DictLoader(sources))
        self._environment = jinja2.Environment(
            loader=jinja2.ChoiceLoader(loaders),
            undefined=jinja2.StrictUndefined,
            autoescape=lambda name: bool(name and name.endswith(".html.j2")),
            trim_blocks=True,
            lstrip_blocks=True,
            keep_trailing_newline=True,
        )

    def render(self, template: str, /, **context: object) -> str:
        try:
            return self._environment.get_template(template).render(context)
        except jinja2.TemplateSyntaxError as error:
            raise InputError(f"template {error.name}, line {error.lineno}: {error.message}") from None
        except Exception as error:
            if not self._overrides or isinstance(error, InputError):
                raise
            missing = "cannot find " * isinstance(error, jinja2.TemplateNotFound)
            raise InputError(f"template {template}: {missing}{error}") from None
