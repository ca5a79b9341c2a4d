"""The commented specs that `eigenhw init` prints."""

from typing import get_args

from eigenhw.core.errors import InputError
from eigenhw.core.wording import either, excerpt
from eigenhw.files.render import Renderer
from eigenhw.spec.faults import lacking, near
from eigenhw.spec.filter import Kind
from eigenhw.spec.spelling import known_as

KINDS: list[str] = list(get_args(Kind))
STANDARDS = {"dvb_s2": "root_nyquist", "wcdma": "root_nyquist", "bluetooth": "gaussian"}
"""The standards that have a starter spec, each with the kind of its filter."""
_OTHER_NAMES = {"umts": "wcdma", "bluetooth_gfsk": "bluetooth", "gfsk": "bluetooth", "ble": "bluetooth"}


def starter_spec(written: str) -> str:
    """Return a spec that builds as it stands, for the named kind of filter or standard."""
    names = [*KINDS, *STANDARDS]
    name = known_as(written, [*names, *_OTHER_NAMES])
    if name is None:
        meant = near(written, names)
        listed = f"the kinds are {either(KINDS, 'and')}, and the standards {either(STANDARDS, 'and')}"
        advice = lacking(written) or (f"did you mean {meant}?" if meant else listed)
        raise InputError(f'"{excerpt(written)}" is not a kind of filter; {advice}')
    name = _OTHER_NAMES.get(name, name)
    return Renderer().render(f"init/{name}.toml.j2", name=name, kind=STANDARDS.get(name, name))
