import runpy
from pathlib import Path

import pytest

EXAMPLES = Path(__file__).parents[3] / "examples"


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("sensitivity", "k_liquid"),
        ("calibrate", "Sum of squares"),
        ("optimize", "mean COP"),
        ("optimal_control", "Cost of the day"),
        ("linearize", "Slowest time constant"),
        ("sweep", "homogeneous"),
        ("to_casadi", "gives 281 K"),
    ],
)
@pytest.mark.filterwarnings("error::acausal.AcausalWarning")
def test_it_runs_without_a_warning(name, expected, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(EXAMPLES / f"{name}.py"), run_name="__main__")
    printed = capsys.readouterr().out
    assert expected in printed and "nan" not in printed.lower().split()
