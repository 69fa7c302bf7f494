"""Slices of `benchmarks.machines`: measured machines, and ACHP's results."""

import io
import sys

import pandas as pd
import pytest

from acausal import flatten
from benchmarks.machines import achp, frost_plate, gas_cooler, rooftop
from benchmarks.machines.__main__ import main
from benchmarks.machines.stand import REFERENCE, reference

needs_data = pytest.mark.skipif(not REFERENCE.exists(), reason="the measurements are not in the repository")


@needs_data
def test_the_rooftop_unit_meets_its_measurements_and_runs_starved_and_flooded():
    table = rooftop.measured()
    extremes = table.iloc[[1, 0, 0]].assign(charge_kg=[3.3, 2.0, 1.7])
    found = rooftop.predict(pd.concat([table, extremes]), flatten(rooftop.Rooftop()))
    for column in ("p_suction_kPa", "p_discharge_kPa"):
        assert list(found[column][:3]) == pytest.approx(list(table[column]), rel=0.03)
    for column in ("superheat_K", "subcooling_K"):
        assert list(found[column][:3]) == pytest.approx(list(table[column]), abs=2)
    flooded, starved = found.iloc[3], found.iloc[5]
    assert flooded.superheat_K < 0.1 and flooded.subcooling_K > table.subcooling_K.max()
    assert starved.liquid_line_quality > 0 and starved.superheat_K > table.superheat_K.max()


@needs_data
def test_the_command_prints_the_gas_coolers_outlet_and_nothing_else(tmp_path, monkeypatch, capsys):
    table = gas_cooler.measured()
    table[gas_cooler.CONDITIONS].to_csv(tmp_path / "points.csv", index=False)
    monkeypatch.setattr(sys, "argv", ["machines", "gas-cooler", str(tmp_path / "points.csv")])
    assert not main()
    found = pd.read_csv(io.StringIO(capsys.readouterr().out))
    assert list(found) == ["T_out_C"]
    assert list(found.T_out_C) == pytest.approx(list(table.T_out_C), abs=1)


def test_a_table_that_lacks_a_condition_is_refused(tmp_path, monkeypatch, capsys):
    (tmp_path / "points.csv").write_text("T_air_in_C,face_velocity_m_s,T_in_C,p_in_MPa\n30,1,110,9\n")
    monkeypatch.setattr(sys, "argv", ["machines", "gas-cooler", str(tmp_path / "points.csv")])
    with pytest.raises(SystemExit):
        main()
    assert "every row of m_kg_s" in capsys.readouterr().err


@needs_data
def test_a_plate_evaporator_has_the_heat_flow_of_achp():
    _, error, _ = next(achp.plates(cells=4))
    assert abs(error) < 0.03


@needs_data
def test_frost_on_a_plate_has_the_measured_order_of_magnitude():
    ratios = frost_plate.ratios(frost_plate.build("hermes"), reference("frost_plate/measured.csv"), alpha=7.0)
    within = (ratios > 1 / 2.5) & (ratios < 2.5)
    assert within.thickness.sum() == 23 and within.mass.sum() >= 20
