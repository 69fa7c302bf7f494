"""Three stiff problems of the Bari/CWI IVP test set, against their published end values."""

import json

import casadi as ca
import pytest

from acausal import Parameter, Variable, der
from tests.acausal.textbook import model_of


def akzo_nobel(s):
    y1, y2, y3, y4, y5, y6 = s.y
    r1, r2, r3 = s.k1 * y1**4 * ca.sqrt(y2), s.k2 * y3 * y4, s.k2 / s.K * y1 * y5
    r4, r5 = s.k3 * y1 * y4**2, s.k4 * y6**2 * ca.sqrt(y2)
    yield der(y1) == -2 * r1 + r2 - r3 - r4
    yield der(y2) == -r1 / 2 - r4 - r5 / 2 + s.klA * (s.pCO2 / s.H - y2)
    yield der(y3) == r1 - r2 + r3
    yield der(y4) == -r2 + r3 - 2 * r4
    yield der(y5) == r2 - r3 + r5
    yield 0 == s.Ks * y1 * y4 - y6


def hires(s):
    y1, y2, y3, y4, y5, y6, y7, y8 = s.y
    r = 280 * y6 * y8
    yield der(y1) == -1.71 * y1 + 0.43 * y2 + 8.32 * y3 + 0.0007
    yield der(y2) == 1.71 * y1 - 8.75 * y2
    yield der(y3) == -10.03 * y3 + 0.43 * y4 + 0.035 * y5
    yield der(y4) == 8.32 * y2 + 1.71 * y3 - 1.12 * y4
    yield der(y5) == -1.745 * y5 + 0.43 * y6 + 0.43 * y7
    yield der(y6) == -r + 0.69 * y4 + 1.71 * y5 - 0.43 * y6 + 0.69 * y7
    yield der(y7) == r - 1.81 * y7
    yield der(y8) == -r + 1.81 * y7


def robertson(s):
    y1, y2, y3 = s.y
    yield der(y1) == -s.k1 * y1 + s.k3 * y2 * y3
    yield der(y2) == s.k1 * y1 - s.k2 * y2**2 - s.k3 * y2 * y3
    yield 0 == y1 + y2 + y3 - 1


@pytest.mark.parametrize(("rtol", "tolerance"), [(1e-10, 1e-5), (1e-6, 1e-2)])
@pytest.mark.parametrize("equations", [akzo_nobel, hires, robertson])
def test_published_end_values(shared, equations, rtol, tolerance):
    problems = json.loads((shared / "reference" / "ivp_testset.json").read_text())["problems"]
    problem = problems[equations.__name__]
    model = model_of(
        equations,
        y=[Variable(start=start) for start in problem["initial"]],
        **{name: Parameter(value) for name, value in problem["parameters"].items()},
    )
    end = model.simulate(problem["t_end"], rtol=rtol)["y[*]"][-1]
    assert end == pytest.approx(problem["reference_end"], rel=tolerance, abs=0)
