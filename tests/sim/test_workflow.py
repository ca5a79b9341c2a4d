"""The `eigenhw` steps of the GitHub Actions example, in a repository laid out as its comment says."""

import re
import shlex
from pathlib import Path

from sim_cases import TAPS, edit

WORKFLOW = Path(__file__).parents[2] / "examples" / "github-actions.yml"


def test_both_steps_pass_until_a_committed_file_is_broken(eigenhw, folder):
    text = WORKFLOW.read_text()
    build, *steps = (shlex.split(line) for line in re.findall(r"(?:from|run): eigenhw (.*)", text))
    spec = folder / "filters" / "tx_shaper.toml"
    spec.parent.mkdir()
    spec.write_text(f'name = "tx_shaper"\ntargets = ["verilog"]\nfilter = {{kind = "custom", taps = {TAPS}}}')
    assert eigenhw(*build, "--no-report").status == 0
    assert [eigenhw(*step).status for step in steps] == [0, 0]
    edit(folder / "rtl" / "tx_shaper" / "tx_shaper.v", "1191", "1190")
    assert [eigenhw(*step).status for step in steps] == [1, 1]
    kept = folder / re.search(r"path: (.*)", text)[1]
    assert sorted(path.name for path in kept.iterdir()) == ["junit.xml", "tx_shaper_icarus.fst"]
    assert "first mismatch" in (kept / "junit.xml").read_text()
