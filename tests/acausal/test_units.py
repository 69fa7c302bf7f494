"""Expected values are the definitions of NIST SP 811 (2008), appendix B."""

import math
import subprocess
import sys

import casadi
import numpy as np
import pint
import pytest

from acausal import ModelError
from acausal.language.units import convert, difference_unit, si_unit, to_number, unit_of

POUND, PSI, GALLON = 0.45359237, 6894.757293168, 3.785411784e-3


@pytest.mark.parametrize(
    ("value", "unit", "expected"),
    [
        (2, "bar", 2), ("2.5", "Pa", 2.5), (np.float32(2), None, 2), (np.array(3.0), "K", 3),
        (casadi.DM(4), "K", 4), ("5 bar", "Pa", 5e5), ("5bar", None, 5e5), ("1e5 Pa", "bar", 1),
        ("-10 degC", "K", 263.15), ("−10 °C", None, 263.15), ("20 C", "K", 293.15), ("20 deg C", "K", 293.15),
        ("32 °F", "degC", 0), ("212 F", "K", 373.15), ("300 K", "°C", 26.85), ("2 C", "A s", 2),
        ("5 degC", "delta_K", 5), ("9 degF", "delta_K", 5), ("5 K", "delta_degC", 5), ("5 C", "delta_K", 5),
        ("9 delta_degF", "K", 5), ("4.2 kJ/(kg degC)", "J/(kg K)", 4200), ("4.2 kJ/kgK", "J/(kg.K)", 4200),
        ("1 kJ/kg K", "J/kg/K", 1000), ("1 Btu/(lbm °F)", "J/(kg K)", 4186.8), ("1 kW/m²K", "W/(m2 K)", 1000),
        ("3 W/mK", "W/(m K)", 3), ("3 mK", "K", 0.003), ("1 cm^2", "m²", 1e-4), ("1 g cm-3", "kg/m**3", 1000),
        ("2 kOhm", "Ohm", 2000), ("50 %", "1", 0.5), ("50%", "-", 0.5), ("2 Nm", "N.m", 2),
        ("50 Hz", "rev/s", 50), ("50 1/s", "rev/s", 50), ("3000 rpm", "rev/s", 50),
        ("314.1592654 rad/s", "rev/s", 50), ("3000 RPM", "Hz", 50), ("3000 rpm", "1/s", 50),
        ("3000 rpm", None, 50), ("3000 1/min", "rev/s", 50),
        ("1 Hz", "rad/s", math.tau), ("60 rpm", "rad/s", math.tau), ("180 deg", "rad", math.pi),
        ("1 rev", "rad", math.tau), ("30 cm3/rev", "m3", 3e-5), ("2 N m s/rad", "N m s", 2),
        ("2 barg", "Pa", 301325), ("2 bar(a)", "Pa", 2e5), ("10 psig", "Pa", 10 * PSI + 101325),
        ("3600 kg/h", "kg/s", 1), ("60 l/min", "m3/s", 1e-3), ("3.6 m3/h", "m3/s", 1e-3),
        ("3600 lbm/h", "kg/s", POUND), ("60 gpm", "m3/s", GALLON), ("60 cfm", "m3/s", 0.3048**3),
        ("1 mH2O", "Pa", 9806.65), ("2 h", "s", 7200), ("2 mPas", "Pa s", 0.002),
    ],
)  # fmt: skip
def test_values_arrive_in_the_declared_unit(value, unit, expected):
    assert to_number(value, unit, "'x'") == pytest.approx(expected, rel=1e-6, abs=1e-12)


@pytest.mark.parametrize(
    ("value", "unit", "advice"),
    [
        ("5 bar", "K", "same kind"), ("5 delta_degC", "degC", "same kind"), ("5 blorp", "K", "unknown"),
        ("5 bar", "blorp", "unknown"), ("20 C", None, "degC"), ("2,5 bar", "Pa", "decimal point"),
        ("2*3 bar", "Pa", "one number"), ("1/2", "1", "one number"), ("1 000", "1", "one number"),
        ("2 m**9**9**9", "m", "unknown"), ("2 m + 3 m", "m", "unknown"), ("2 (m", "m", "unknown"),
        ("3 dB", "1", "unknown"), ("bar", "Pa", "one number"), (None, "K", "one number"),
        ([1, 2], "K", "one number"), (1j, "K", "one number"), (casadi.SX.sym("y"), "K", "one number"),
    ],
)  # fmt: skip
def test_mistakes_name_the_value_and_the_remedy(value, unit, advice):
    with pytest.raises(ModelError, match=f"'pump.speed'.*{advice}"):
        to_number(value, unit, "'pump.speed'")


def test_quantities_of_the_users_own_registry():
    registry = pint.UnitRegistry()
    registry.formatter.default_format = "~L"
    registry.define("bucket = 10 liter")
    assert to_number(registry.Quantity(5, "degC"), "K", "x") == pytest.approx(278.15)
    assert to_number(registry.Quantity(5, "degC"), "delta_K", "x") == pytest.approx(5)
    assert to_number(registry.Quantity(3000, "rpm"), "rev/s", "x") == pytest.approx(50)
    assert to_number(registry.Quantity(2, "kJ/kg/delta_degC"), "J/(kg K)", "x") == pytest.approx(2000)
    assert to_number(registry.Quantity(6, "bucket/min"), "m3/s", "x") == pytest.approx(1e-3)
    assert to_number(registry.Quantity(0.5), "1", "x") == 0.5


def test_arrays_and_names_of_units():
    np.testing.assert_allclose(convert([0, np.nan, 100], "degC", "degF", "x"), [32, np.nan, 212])
    assert math.isnan(to_number("nan bar", "Pa", "x"))
    assert [unit_of(value, "x") for value in ("5 kg/h", "5", 5)] == ["kg/h", None, None]
    assert [difference_unit(unit) for unit in ("K", None, "Pa")] == ["delta_K", None, "Pa"]
    names = [si_unit(unit, "x") for unit in ("barg", "°F", "rpm", "%", "kJ/kgK", "min", "l")]
    assert names == ["Pa", "K", "rev/s", "1", "J/(kg K)", "s", "m^3"]


def test_plain_numbers_and_equal_units_do_not_import_pint():
    code = (
        "import sys; from acausal.language.units import to_number;"
        "to_number(2, 'K', 'x'), to_number('2', 'K', 'x'), to_number('2 K', 'K', 'x');"
        "sys.exit('pint' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
