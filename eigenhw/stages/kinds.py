"""The kinds of stage that a spec can name."""

from typing import Literal

StageKind = Literal["fir", "halfband", "nyquist", "cic"]
KIND_NAMES: dict[str, str] = {"fir": "FIR", "halfband": "half-band", "nyquist": "Nyquist", "cic": "CIC"}
"""What messages and reports call each kind."""
