"""Runs the prover on test hardware, and makes seeded random edits to Verilog."""

import re

from eigenhw.sim.formal.claims import Prover
from eigenhw.sim.hdl.run import device_of
from eigenhw.stages.chain import Chain

_EDITS = (
    (r" \+ ", " - "),
    (r" - ", " + "),
    (r" \* ", " + "),
    (r" && ", " || "),
    (r" \|\| ", " && "),
    (r" == ", " != "),
    (r"!(?=[a-z(])", ""),
    (r"\b[a-z]\w*(\[\d+\])? && ", ""),
    (r" && !?[a-z]\w*(\[\d+\])?", ""),
    (r"(?<=if \()[^()]*(?=\))", "1'b1"),
    (r"(?<=if \()[^()]*(?=\))", "1'b0"),
    (r"(?<=reg )signed ", ""),
    (r"(?<=<= )[^;]*(?=;)", "0"),
    (r"(?<=<= )[^;]*(?=;)", "'bx"),
    (r"posedge", "negedge"),
)


def options_of(datapath):
    return datapath.options.model_copy(update={"clocks_per_sample": datapath.clocks_per_sample})


def claims_about(datapath, source, seed=0, timeout=600):
    device = device_of(datapath.filter, options_of(datapath), datapath.latency)
    return Prover(source, Chain.of(datapath.filter), device, seed, timeout).run()


def edited(text, rng):
    """The Verilog without comments, and with one change of an operator, a number, a name or a condition."""
    text = re.sub(r"//.*", "", text)
    names = sorted(set(re.findall(r"(\w+) <=", text)))
    numbers = [(r"(?<=[d\[ ])\d+\b(?!')", lambda old: str(abs(int(old) + rng.choice((-1, 1)))))] * 6
    swaps = [(rf"(?<=[ (!])({'|'.join(names)})\b(?=[ ;)])(?! <=)", lambda _: rng.choice(names))] * 3
    while True:
        pattern, new = rng.choice([*_EDITS, *numbers, *swaps])
        if places := [m for m in re.finditer(pattern, text) if m.start() > text.index(");")]:
            place = rng.choice(places)
            if (replacement := new(place[0]) if callable(new) else new) != place[0]:
                return text[: place.start()] + replacement + text[place.end() :]
