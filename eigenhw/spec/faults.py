"""Says in one line what is wrong with a key of a spec, and how to mend it."""

from collections.abc import Collection, Iterable, Sequence

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from eigenhw.core.wording import closest, either, excerpt, value_text
from eigenhw.spec.schema import Node, choices, items_of, keys_of, options, spec_schema, types_of

Place = tuple[str | int, ...]

_NEAR_ELSEWHERE = 0.8  # A key of another table must be this similar (difflib's ratio), as there are many.
_QUOTED_KEY, _LONGEST_MESSAGE = 40, 300  # In characters. A huge key or value must not flood the screen.

# What other tools call our keys and choices.
_OTHER_NAMES = {
    "length": ("numtaps", "num_taps", "ntaps", "n", "order", "span"),
    "sample_rate": ("fs", "rate"),
    "samples_per_symbol": ("sps", "oversampling"),
    "rolloff": ("alpha", "beta", "excess_bandwidth"),
    "kind": ("type",),
    "passband": ("cutoff", "fpass"),
    "stopband": ("fstop",),
    "stopband_db": ("attenuation", "attenuation_db", "astop"),
    "passband_ripple_db": ("ripple", "ripple_db", "apass"),
    "root_raised_cosine": ("rrc", "srrc"),
    "nyquist": ("raised_cosine", "rc"),
    "minimax": ("equiripple", "remez"),
    "half_even": ("convergent",),
    "floor": ("truncate",),
    "delay": ("group_delay",),
    "bt": ("bt_product", "bandwidth_time"),
    "gaussian": ("gmsk", "gfsk"),
    "aclr": ("acpr", "acp", "aclr_db", "acpr_db"),
    "isi_rms_db": ("evm", "evm_percent", "evm_db", "mer", "mer_db"),
}
# The features that eigenhw lacks, each with the keys and choices that would ask for it.
_LACKING = {
    "complex taps; stream.channels = 2 runs real taps on I and Q": (
        "complex complex_taps center_frequency centre_frequency frequency_shift analytic"
    ),
    "IIR filters; every kind is FIR": "iir biquad sos butterworth chebyshev elliptic poles",
    "adaptive filters; rtl.reload loads new taps at run time": "adaptive lms rls",
    "Farrow structure; filter.phases makes a bank of delays": "farrow",
    'maximum or mixed phase; there are "linear", "minimum", and a stated filter.delay': "maximum mixed",
    "limit on this figure, which is only reported": "papr papr_db occupied_bandwidth group_delay_ripple",
}
_TYPES = {
    "integer": "a whole number",
    "number": "a number",
    "boolean": "true or false",
    "string": "text in quotes",
    "object": "a table",
}
_BOUNDS = {
    "greater_than": "is too small; it must be above",
    "greater_than_equal": "is too small; the least is",
    "less_than": "is too large; it must be below",
    "less_than_equal": "is too large; the most is",
}


def place_text(place: Place) -> str:
    """Return the path of a key as a user writes it, such as `filter.bands[1].from`."""
    return "".join(
        f"[{p}]" if isinstance(p, int) else f".{excerpt(p, _QUOTED_KEY)}" for p in place
    ).removeprefix(".")


def _renamed(word: str, known: Iterable[str]) -> str | None:
    """Return the known word that other tools call `word`."""
    return next((name for name in known if word.lower() in _OTHER_NAMES.get(name, ())), None)


def near(word: str, known: Collection[str]) -> str | None:
    """Return the known word that was probably meant: by another tool's name for it, or by its spelling."""
    return _renamed(word, known) or closest(word, known)


def lacking(word: str) -> str | None:
    """Return a sentence about the missing feature that the word asks for, or None if it asks for none."""
    word = word.lower().replace("-", "_")
    return next((f"eigenhw has no {what}" for what in _LACKING if word in _LACKING[what].split()), None)


def unknown_key(table: Place, key: str, known: Node) -> str:
    """Return the message for an unknown key, which suggests near keys of this table and of the others."""
    if missing := lacking(key):
        return f"{place_text((*table, key))} is not a key: {missing}"
    top = keys_of(spec_schema())
    tables = {(): top} | {(name,): keys_of(node) for name, node in top.items()}
    here = near(key, known)
    cutoff = 1 if here else _NEAR_ELSEWHERE
    matches = {place: _renamed(key, keys) or closest(key, keys, cutoff) for place, keys in tables.items()}
    found = [(*place, name) for place, name in matches.items() if name and place != table and len(table) < 2]
    found = [place for place in found if place[-1] == key] or found
    meant = [place_text(place) + " (above the first table)" * (len(place) == 1) for place in found]
    if here:
        meant.append(place_text((*table, here)))
    advice = f"did you mean {either(meant)}?" if meant else f"the keys here are {either(known, 'and')}"
    return f"{place_text((*table, key))} is not a key; {advice}"


def _takes(node: Node) -> str:
    """Say which values a schema node allows. "A number" includes whole numbers and text with a unit."""
    covered = ("string", "integer") if "number" in types_of(node) and not choices(node) else ()
    phrases = []
    for option in options(node):
        if words := choices(option):
            phrases += [f'"{word}"' for word in words]
        elif option["type"] == "array":
            phrases.append("a pair [a, b]" if "prefixItems" in option else "a list in [ ]")
        elif option["type"] not in covered:
            phrases.append(_TYPES[option["type"]])
    return either(phrases)


def _follow(within: Place, location: Sequence[str | int], data: object) -> tuple[Place, object, Node]:
    """Return the place, value and schema at an error's location, skipping the names of union branches."""
    place, node = within, spec_schema()
    for step in within:
        node = items_of(node) if isinstance(step, int) else keys_of(node)[step]
    for step in location:
        if isinstance(step, int) and isinstance(data, list) and step < len(data):
            place, data, node = (*place, step), data[step], items_of(node)
        elif isinstance(step, str) and isinstance(data, dict) and step in keys_of(node):
            place, data, node = (*place, step), data.get(step), keys_of(node)[step]
    return place, data, node


def _explain(error: ErrorDetails, place: Place, value: object, node: Node) -> tuple[int, str]:
    """Return a rank and a message. Of a union's branches, the error with the highest rank is shown."""
    kind, context, key = error["type"], error.get("ctx", {}), place_text(place)
    stated = f"{key} = {value_text(value)}"
    if kind == "value_error":
        message = excerpt(str(context["error"]), _LONGEST_MESSAGE)
        names_its_key = len(error["loc"]) <= 1  # The checks of the top-level keys and tables all do.
        return 2, message if names_its_key else f"{key}: {message}"
    if value is None:
        if len(place) == 1:
            return 1, f"there is no [{key}] table; `eigenhw init lowpass` prints a spec to start from"
        return 1, f"{key} is missing; it takes {_takes(node)}"
    if kind in _BOUNDS:
        bound = float(*context.values())
        return 1, f"{stated} {_BOUNDS[kind]} {bound:.10g}"
    if kind == "finite_number":
        return 1, f"{stated} is not a finite number"
    pair = any("prefixItems" in option for option in options(node))
    if kind.endswith("too_long") and isinstance(value, str | list) and not pair:
        unit = "characters" if isinstance(value, str) else "entries"
        return 1, f"{key} has {len(value)} {unit}; the most is {context['max_length']}"
    if kind.endswith("too_short") and not value:
        return 1, f"{key} is empty"
    if isinstance(value, str) and choices(node) and (missing := lacking(value)):
        return 0, f"{stated} is not a choice: {missing}"
    if isinstance(value, str) and (meant := near(value, choices(node))):
        return 0, f'{stated} is not a choice; did you mean "{meant}"?'
    return 0, f"{stated} should be {_takes(node)}"


def explain(error: ValidationError, data: object, within: Place, values_only: bool) -> list[str]:
    """Return a message for each faulty key of the table `data`, which stands at `within` in a spec.

    `values_only` leaves out the faults of whole tables, such as a missing key.
    """
    best: dict[Place, tuple[tuple[int, int, int], str, bool]] = {}
    for details in error.errors():
        place, value, node = _follow(within, details["loc"], data)
        details["loc"] = (*within, *details["loc"])
        # Real taps all fail the union's branch for integer codes, which says nothing about them.
        if details["type"] == "int_type" and isinstance(value, float) and "number" in types_of(node):
            continue
        rank, message = _explain(details, place, value, node)
        owner, index = (place[:-1], place[-1]) if place and isinstance(place[-1], int) else (place, 0)
        score = (len(place), rank, -index)
        if owner not in best or score > best[owner][0]:
            of_table = value is None or (isinstance(value, dict) and details["type"] == "value_error")
            best[owner] = score, message, len(owner) > 1 and not of_table
    outer = {place[:size] for place in best for size in range(len(place))}
    innermost = (fault for place, fault in best.items() if place not in outer)
    return [message for _, message, is_value in innermost if is_value or not values_only]
