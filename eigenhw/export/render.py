"""The one Jinja environment behind every generated file."""

from dataclasses import dataclass
from pathlib import Path

import jinja2

from eigenhw import templates
from eigenhw.errors import InputError


@dataclass(frozen=True)
class Datasheet:
    """What the design stage has to say in a generated file's header. All of it is safe inside a comment."""

    title: str
    """Such as `root-Nyquist interpolator by 4, 49 taps, 2 channels`."""
    lines: tuple[str, ...] = ()
    """The user's description and the measured figures, one short ASCII line each."""


class Renderer:
    """Renders the packaged templates, or their namesakes in the user's `overrides` folder."""

    def __init__(self, overrides: Path | None = None) -> None:
        folders = [*([overrides] if overrides else []), Path(templates.__file__).parent]
        self._environment = jinja2.Environment(
            loader=jinja2.FileSystemLoader(folders),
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
            raise InputError(f"{error.filename}, line {error.lineno}: {error.message}") from None
        except jinja2.TemplateError as error:
            raise InputError(f"template {template}: {error.message}") from None
