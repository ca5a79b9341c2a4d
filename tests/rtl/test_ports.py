"""The generated files as parts of someone else's design."""

import re
from dataclasses import replace

import pytest
from rtl_cases import ARCHITECTURES, RENDERER, candidates, random_datapath, tool, write_hdl

from eigenhw import InputError, build, parse_spec, verify
from eigenhw.rtl.emit.files import instantiation
from eigenhw.spec.names import check_name, check_sidebands


def variant(datapath, *, name="fir", channels=None, **options):
    """The same architecture under another name or with other options."""
    fixed = replace(datapath.filter, name=name, channels=channels or datapath.filter.channels)
    found = candidates(fixed, datapath.options.model_copy(update=options))
    return next(each for each in found if each.architecture == datapath.architecture)


@pytest.mark.parametrize("seed", range(len(ARCHITECTURES)))
def test_no_input_reaches_an_output_within_a_clock(seed, tmp_path):
    """So tready is not passed upstream, and tvalid cannot wait for it."""
    source, _ = write_hdl(variant(random_datapath(seed, most_taps=24), backpressure=True), tmp_path)
    reach = "i:* %co*:-$dff,$memwr_v2 o:* %i"
    tool(tmp_path, "yosys", "-qp", f"read_verilog {source.name}; proc; select -assert-none {reach}")
    source.write_text(
        source.read_text().replace("assign s_axis_tready = ", "assign s_axis_tready = m_axis_tready && ")
    )
    tool(tmp_path, "yosys", "-qp", f"read_verilog {source.name}; proc; select -assert-count 1 {reach}")


def test_without_backpressure_there_is_no_output_ready(tmp_path):
    for source in write_hdl(variant(random_datapath(0), backpressure=False), tmp_path):
        assert not re.search(r"^[^/-]*m_axis_tready", source.read_text(), re.MULTILINE)


def test_two_filters_sit_in_one_design(tmp_path):
    """Through the snippets of the report. Only the inputs are shared."""
    base = random_datapath(3, most_taps=24)
    pair = [variant(base, name=name) for name in ("left", "right")]
    files = [path.name for datapath in pair for path in write_hdl(datapath, tmp_path)]

    def instances(language):
        texts = [(each.filter.name, instantiation(each, language, RENDERER)) for each in pair]
        outputs = r"(?:(?<=\()|(?<==> ))(s_axis_tready|m_axis_tdata|m_axis_tvalid)"
        return "".join(re.sub(outputs, rf"{name}_\1", text) for name, text in texts)

    def signals(ports, form):
        return "".join(
            form.format(prefix + name, kind) for prefix in ("", "left_", "right_") for name, kind in ports
        )

    ports = re.findall(r"(?:in|out)put +wire +(\S+ +)?(\w+)", (tmp_path / "left.v").read_text())
    wires = signals([port[::-1] for port in ports], "wire {1} {0};\n")
    (tmp_path / "top.v").write_text(f"module top;\n{wires}{instances('verilog')}endmodule\n")
    assert tool(tmp_path, "iverilog", "-g2005", "-Wall", "-t", "null", *files[::2], "top.v") == ""

    ports = re.findall(r"(\w+) +: (?:in|out) +([^;\n]+)", (tmp_path / "left.vhd").read_text())
    (tmp_path / "top.vhd").write_text(
        "library ieee; use ieee.std_logic_1164.all; entity top is end; architecture a of top is\n"
        + signals(ports, "signal {0} : {1};\n")
        + f"begin\n{instances('vhdl')}end;\n"
    )
    assert tool(tmp_path, "ghdl", "-a", *files[1::2], "top.vhd") == ""
    assert tool(tmp_path, "ghdl", "--elab-run", "top") == ""


def accepted(name, datapath):
    try:
        check_sidebands(name, datapath.options, len(datapath.filter.tap_sets) > 1)
        return check_name(name) == name
    except InputError:
        return False


def test_any_word_of_the_generated_code_is_refused_as_a_name_or_works(tmp_path):
    sources = {".v": [], ".vhd": []}
    tried = set()
    for seed in range(len(ARCHITECTURES)):
        datapath = variant(random_datapath(seed, most_taps=12), channels=2, backpressure=True)
        code = "".join(re.sub(r"(//|--).*", "", path.read_text()) for path in write_hdl(datapath, tmp_path))
        words = {re.sub(r"\d+", "", word): word for word in re.findall(r"\b[a-z]\w*", code)}
        for stem in sorted(words.keys() - tried):
            if accepted(words[stem], datapath):
                for path in write_hdl(variant(datapath, name=words[stem]), tmp_path):
                    sources[path.suffix].append(path.name)
        tried |= words.keys()
    assert {"sample.v", "ch.v", "valid.v", "rtl.v"} <= set(sources[".v"])
    tool(tmp_path, "iverilog", "-g2012", "-t", "null", *sources[".v"])
    assert tool(tmp_path, "ghdl", "-a", "-Whide", *sources[".vhd"]) == ""


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("module", "name = 'module' is a reserved word in Verilog; try 'fir_module'"),
        ("Entity", "name = 'Entity' is a reserved word in VHDL; try 'fir_Entity'"),
        ("logic", "name = 'logic' is a reserved word in SystemVerilog; try 'fir_logic'"),
        ("double", "name = 'double' is a reserved word in C or C++; try 'fir_double'"),
        ("ieee", "name = 'ieee' is a name from the VHDL libraries; try 'fir_ieee'"),
        ("aclk", "name = 'aclk' is the name of one of the filter's ports; try 'fir_aclk'"),
        ("a" * 65, "name has 65 characters; the most is 64"),
    ],
)
def test_a_reserved_name_is_refused(name, message):
    with pytest.raises(InputError) as refusal:
        check_name(name)
    assert str(refusal.value) == message


@pytest.mark.parametrize(
    ("name", "offer"),
    [
        ("rx-filter", "rx_filter"),
        ("2x", "fir_2x"),
        ("a__b", "a_b"),
        ("end_", "fir_end"),
        ("", "fir"),
        ("a\n", "a"),
    ],
)
def test_an_illegal_name_is_refused_with_a_legal_one(name, offer):
    with pytest.raises(InputError, match=f"try '{offer}'$"):
        check_name(name)
    assert check_name(offer) == offer


def test_reloaded_taps_get_an_output_wide_enough_for_any(tmp_path):
    spec = {
        "name": "fir",
        "targets": ["verilog", "vhdl"],
        "filter": {"kind": "custom", "taps": [1, 0, -1, 0, 1]},
        "format": {"coefficient": "Q1.7", "input": "Q1.7"},
        "stream": {"decimate": 2},
        "rtl": {"reload": True},
    }
    built = build(parse_spec(spec), tmp_path, report=False)
    assert built.design.filter.output.bits == (5 * 128 * 128).bit_length() + 1
    verification = verify(tmp_path, seed=1)
    verification.require()
    assert all(check.detail.endswith("reloads") for check in verification.checks)
