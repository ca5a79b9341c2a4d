import re
import subprocess
from pathlib import Path

import pytest
from product_cases import CODES, GIVEN, chain_with_sets, saved, spec_of

from eigenhw import InputError, build, parse_spec
from eigenhw.core.formats import Format
from eigenhw.files.coefficients import coefficient_files, tap_facts, unmarked_digests
from eigenhw.files.render import Datasheet, Renderer
from eigenhw.result.manifest import manifest_text
from eigenhw.stages.chain import Chain
from eigenhw.stages.cic import CicStage
from eigenhw.stages.fir import FirStage


@pytest.fixture(autouse=True)
def built(folder):
    return build(spec_of(GIVEN, format={"coefficient": "sfix13_En14"}, targets=[]), ".", report=False)


def test_each_file_has_its_tools_syntax():
    assert Path("fir.txt").read_text() == "-3,40,2047,41,-2048\n"
    assert Path("fir.csv").read_text() == "-3\n40\n2047\n41\n-2048\n"
    statements = re.sub(r"(?m)^;.*|\s", "", Path("fir.coe").read_text())
    assert statements == "radix=10;coefdata=-3,40,2047,41,-2048;"


def test_the_unmarked_files_of_every_stage_can_be_told():
    for stem in ("fir_stage1", "fir_stage10", "fir_stage1_other"):
        saved(Path("fir.coe").read_text(), f"{stem}.coe")
    stems = {Path(name).stem for name in unmarked_digests(Path(), "fir")}
    assert stems == {"fir", "fir_stage1", "fir_stage10"}


def test_readmemh_gets_the_taps():
    show = 'initial begin $readmemh("fir.hex", h); for (i = 0; i < 5; i = i + 1) $display(h[i]); end'
    saved(f"module top; reg signed [12:0] h [0:4]; integer i; {show} endmodule", "top.v")
    subprocess.run(["iverilog", "-o", "top", "top.v"], check=True)
    assert subprocess.check_output(["vvp", "top"], text=True).split() == list(map(str, CODES))


def test_the_memory_image_has_intels_syntax():
    statements = re.sub(r"--.*|\s", "", Path("fir.mif").read_text())
    settings = "DEPTH=5;WIDTH=13;ADDRESS_RADIX=DEC;DATA_RADIX=HEX;"
    assert statements == f"{settings}CONTENTBEGIN0:1FFD;1:0028;2:07FF;3:0029;4:1800;END;"


def read(path, **keys):
    return parse_spec({"filter": {"kind": "custom", "file": str(path), **keys}})


@pytest.mark.parametrize(
    "taps", [CODES, [3, 1, 2, 1], [0, 25, 0, 5], [250, 3, 251, 9], [1, 2, 3, 0, 0], [7], list(range(-40, 90))]
)
def test_every_file_reads_back_with_the_format_where_there_is_room_for_it(taps):
    changes = {"format": {"coefficient": "sfix13_En14"}, "stream": {"interpolate": 2}}
    spec = spec_of(GIVEN, filter={"taps": taps}, description="h[0]... 1, 2\nradix = 2;", **changes)
    for name in build(spec, "all", report=False).files:
        back = read(f"all/{name}")
        assert (name, list(back.filter.codes), back.remarks) == (name, taps, ())
        assert str(back.format.coefficient) == ("None" if name.endswith(("csv", "txt")) else "sfix13_En14")


Q7 = Format(8, 7)
SETS = [(1, -2, 3), (4, 5, -6), (-7, 8, 9), (0, 0, 1)]
BANK = FirStage("bank", SETS[0], Q7, Q7, Q7, other_sets=tuple(SETS[1:]))
CIC = CicStage("chain", (1, 2, 3, 2, 1), Format(4, 3), Q7, Q7, decimate=3)
CHAIN = Chain("chain", (CIC, FirStage("chain", SETS[0], Q7, Q7, Q7)))


def written(stages):
    """The coefficient files, and a source file with the opening comment that all of them have."""
    sheet = Datasheet("a filter")
    source = "".join(f"// {line}\n" for line in sheet.header(stages.name, tap_facts(stages)))
    files = coefficient_files(stages, sheet, Renderer()) | {f"{stages.name}.v": source}
    return [saved(text, name) for name, text in files.items()]


def test_tap_sets_are_banks_and_one_must_be_selected():
    for path in written(BANK):
        assert [read(path, select=f"set{n}").filter.codes for n in range(4)] == SETS
        with pytest.raises(InputError, match="holds several"):
            read(path)
    assert Path("bank.txt").read_text() == "1,-2,3\n4,5,-6\n-7,8,9\n0,0,1\n"
    assert re.sub(r"\s", "", Path("bank.coe").read_text()).endswith("coefdata=1,-2,3,4,5,-6,-7,8,9,0,0,1;")


def test_each_stage_of_a_chain_has_its_files():
    *files, source = written(CHAIN)
    for number, stage in enumerate(CHAIN.stages, 1):
        own = [path for path in files if path.stem == f"chain_stage{number}"]
        assert [read(path).filter.codes for path in own] == [stage.taps] * 5
        back = read(source, select=f"stage{number}")
        assert (back.filter.codes, back.format.coefficient) == (stage.taps, stage.coefficient)


def test_each_set_may_name_its_own_file_or_bank():
    written(BANK)
    sets = [
        {"filter": {"select": "set2"}},
        {},
        {"filter": {"taps": [3, 2, 1]}},
        {"filter": {"file": "bank.txt"}},
    ]
    spec = parse_spec({"filter": {"kind": "custom", "file": "bank.coe", "select": 2}, "sets": sets})
    assert [each.filter.codes for each in spec.set_specs()] == [SETS[2], SETS[1], (3, 2, 1), SETS[1]]


def test_each_set_of_a_chain_reads_back_from_every_file():
    design, sets = chain_with_sets(), [(32, 64, 32), (16, 96, 16)]
    *files, source = written(design.chain)
    own = [path for path in files if path.stem == "fir_stage2"]
    assert [[read(path, select=f"set{n}").filter.codes for n in (0, 1)] for path in own] == [sets] * 5
    for path in (source, saved(manifest_text(design, None, {}), "fir.json")):
        assert read(path, select="stage1").filter.codes == (1, 2, 1)
        backs = [read(path, select=f"stage2_set{n}") for n in (0, 1)]
        assert [(back.filter.codes, back.format.coefficient) for back in backs] == [(s, Q7) for s in sets]
        with pytest.raises(InputError, match=r"stage2_set0.*stage2_set1"):
            read(path)
