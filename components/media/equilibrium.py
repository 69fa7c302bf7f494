"""Bubble and dew points, up to the pressure `p_top` just short of the critical one."""

from __future__ import annotations

from contextlib import suppress

import numpy as np
from CoolProp import CoolProp as CP
from scipy.interpolate import CubicSpline
from scipy.optimize import root

from components.media.eos import GAS_CONSTANT, EquationOfState, Point, abstract_state
from components.media.names import Composition

_TOP = 0.998  # of the critical pressure


class PureEquilibrium:
    """A pure or pseudo-pure fluid, whose saturation states CoolProp finds itself."""

    def __init__(self, composition: Composition, eos: EquationOfState) -> None:
        self._eos = eos
        self._state = state = abstract_state(composition)
        self.p_crit, self.T_crit, self.T_triple = state.p_critical(), state.T_critical(), state.Ttriple()
        self._is_blend = state.fluid_param_string("pure") != "true"
        self.p_top = self._last_sound_pressure() if self._is_blend else _TOP * self.p_crit

    def dew_pressure(self, T: float) -> float:
        self._state.update(CP.QT_INPUTS, 1, T)
        return self._state.p()

    def edges(self, p: float) -> tuple[Point, Point]:
        """Saturated liquid and vapor."""
        return self._saturated(p, 0), self._saturated(p, 1)

    def _last_sound_pressure(self) -> float:
        """A pseudo-pure fluid's saturation lines are fits, and some fray before they meet."""
        sound, width = 0.9 * self.p_crit, 0.0
        with suppress(ValueError):
            for p in self.p_crit * (1 - np.geomspace(0.1, 1 - _TOP, 25)):
                liquid, vapor = self.edges(p)
                if min(liquid.cp, vapor.cp) < 0 or (width and not 0.85 < (vapor.h - liquid.h) / width < 1):
                    break
                sound, width = float(p), vapor.h - liquid.h
        return sound

    def _saturated(self, p: float, quality: int) -> Point:
        state = self._state
        if self._is_blend:  # what CoolProp's flash does, which can fail at it
            T = state.saturation_ancillary(CP.iT, quality, CP.iP, p)
            rho = state.saturation_ancillary(CP.iDmolar, quality, CP.iT, T) * state.molar_mass()
            return self._eos.at_pT(p, T, rho * (0.9 if quality else 1.05))
        state.update(CP.PQ_INPUTS, p, quality)
        rho, T = state.rhomass(), state.T()
        # At a few pascals the flash's own density is coarse.
        return self._eos.at_pT(p, T, rho) if p < 0.5 * self.p_crit else self._eos.at(rho, T)._replace(p=p)


class MixtureEquilibrium:
    """A mixture at fixed composition.

    CoolProp's flashes fail here and there and give up well below the critical point, so its fugacities are
    solved here, from one flash at a moderate temperature.
    """

    def __init__(self, composition: Composition, eos: EquationOfState, T_min: float | None) -> None:
        self._eos = eos
        self.T_triple = eos.state.Ttriple()
        coldest = T_min or min(213.15, 0.55 * eos.state.T_reducing())
        self._lines = [_QualityLine(composition, vapor, 0.97 * coldest) for vapor in (0, 0.15, 0.5, 0.85, 1)]
        bubble, *_, dew = self._lines
        # The bubble line runs on into the dew line, smoothly in the signed density ratio.
        ratios = np.concatenate([bubble.ratios[-2:], -dew.ratios[:-3:-1]])
        tip = np.vstack([bubble.solutions[-2:], dew.solutions[:-3:-1]])
        self.p_crit, self.T_crit = np.exp(np.polyfit(ratios, tip[:, :2], 3)[-1]).tolist()
        self.p_top = min(_TOP * self.p_crit, *(line.p_highest for line in self._lines))

    def dew_pressure(self, T: float) -> float:
        return self._lines[-1].pressure(T)

    def edges(self, p: float) -> tuple[Point, Point]:
        """Saturated liquid and vapor, each of the mixture's own composition."""
        (T_l, v_l, *_), (T_v, v_v, *_) = self._lines[0].at(p), self._lines[-1].at(p)
        return self._eos.at_pT(p, T_l, 1 / v_l), self._eos.at_pT(p, T_v, 1 / v_v)

    def inside(self, p: float) -> list[tuple[float, float, float, float]]:
        """T, v, h and s at three points across the dome."""
        return [line.at(p) for line in self._lines[1:-1]]


Equilibrium = PureEquilibrium | MixtureEquilibrium


class _QualityLine:
    """The states with one molar vapor fraction.

    The unknowns are the logarithms of p, T, both molar densities and each component's y/x. The line is traced
    in the logarithm of the density ratio, which keeps it away from the solution with two equal phases.
    """

    def __init__(self, composition: Composition, vapor_fraction: float, coldest: float) -> None:
        self._vapor_fraction = vapor_fraction
        self._phases = [abstract_state(composition) for _ in range(2)]
        self._overall = np.array(self._phases[0].get_mole_fractions())
        self._ratio = np.array([0, 0, 1, -1, *np.zeros_like(self._overall)])  # unknowns to density ratio
        for phase in self._phases:
            phase.specify_phase(CP.iphase_gas)
        start = self._flash(abstract_state(composition))

        solutions = [start, self._solve(start, self._ratio, self._ratio @ start - 0.05)]
        while self._ratio @ solutions[-1] > 0.25:
            ratio = self._ratio @ solutions[-1]
            solutions.append(self._advance(solutions[-2], solutions[-1], ratio - min(0.25, 0.15 * ratio)))
        while solutions[0][1] > np.log(coldest):
            solutions.insert(0, self._advance(solutions[1], solutions[0], self._ratio @ solutions[0] + 0.3))
        self.solutions = np.array(solutions)
        self.ratios = self.solutions @ self._ratio

        rising = self.solutions[: self.solutions[:, 0].argmax() + 1]
        self._guess = CubicSpline(rising[:, 0], rising)
        self.p_highest = float(np.exp(rising[-2, 0]))

    def at(self, p: float) -> tuple[float, float, float, float]:
        """T, v, h and s of the two phases together."""
        solution = self._solve(self._guess(np.log(p)), np.eye(self.solutions.shape[1])[0], np.log(p))
        self._residuals(solution)
        liquid, vapor = (
            np.array([phase.molar_mass(), 1 / phase.rhomolar(), phase.hmolar(), phase.smolar()])
            for phase in self._phases
        )
        mass, volume, enthalpy, entropy = liquid + self._vapor_fraction * (vapor - liquid)
        return float(np.exp(solution[1])), volume / mass, enthalpy / mass, entropy / mass

    def pressure(self, T: float) -> float:
        guess = self.solutions[np.abs(self.solutions[:, 1] - np.log(T)).argmin()]
        return float(np.exp(self._solve(guess, np.eye(len(guess))[1], np.log(T))[0]))

    def _flash(self, state: CP.AbstractState) -> np.ndarray:
        for reduced_T in (0.7, 0.65, 0.75, 0.6, 0.8):
            with suppress(ValueError):
                state.update(CP.QT_INPUTS, round(self._vapor_fraction), reduced_T * state.T_reducing())
                liquid = state.saturated_liquid_keyed_output(CP.iDmolar)
                vapor = state.saturated_vapor_keyed_output(CP.iDmolar)
                shares = np.divide(state.mole_fractions_vapor(), state.mole_fractions_liquid())
                if liquid > 3 * vapor > 0 and state.p() > 0 and shares.min() > 0:
                    guess = np.log([state.p(), state.T(), liquid, vapor, *shares])
                    return self._solve(guess, np.eye(len(guess))[1], guess[1])
        raise ValueError("no saturation state was found to start from")

    def _advance(self, before: np.ndarray, last: np.ndarray, ratio: float) -> np.ndarray:
        share = (ratio - self._ratio @ last) / (self._ratio @ (last - before))
        return self._solve(last + share * (last - before), self._ratio, ratio)

    def _solve(self, guess: np.ndarray, weights: np.ndarray, value: float) -> np.ndarray:
        """The equilibrium at which `weights @ unknowns` has this value."""
        # Shifted so that the differences that `root` takes have the same size in every unknown.
        shift = guess - 1
        with np.errstate(all="ignore"):
            solution = root(
                lambda u: [*self._residuals(u + shift), weights @ (u + shift) - value],
                np.ones_like(guess),
                options={"xtol": 1e-11, "factor": 0.1},
            )
        if not np.abs(solution.fun).max() < 1e-8:
            raise ValueError(f"its phase equilibrium was not found near {np.exp(guess[1]):.0f} K")
        return solution.x + shift

    def _residuals(self, unknowns: np.ndarray) -> list[float]:
        p, T, *densities = np.exp(unknowns[:4])
        shares = np.exp(unknowns[4:])
        liquid = self._overall / (1 + self._vapor_fraction * (shares - 1))
        thermal = GAS_CONSTANT * T
        pressures, potentials = [], []
        for phase, moles, rho in zip(self._phases, (liquid, shares * liquid), densities, strict=True):
            phase.set_mole_fractions((moles / moles.sum()).tolist())
            phase.update(CP.DmolarT_INPUTS, rho, T)
            pressures.append((phase.p() - p) / (rho * thermal))
            # Unlike the fugacity coefficient, this is defined where a trial's pressure is negative.
            potentials.append(np.array([phase.chemical_potential(i) for i in range(len(moles))]) / thermal)
        return [*pressures, *(potentials[0] - potentials[1]), (shares - 1) @ liquid]
