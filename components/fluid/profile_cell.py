"""A cell that holds the mean of a profile, and delivers its end."""

from __future__ import annotations

import casadi as ca

from acausal import Assembly, Equations, Value, Variable, der
from components.closures.slip.base import UniformSlip
from components.fluid.cell import Cell
from components.fluid.duct import Duct
from components.fluid.profile import ByZone, Isobar, march, misfit
from components.fluid.profile_single_phase import outlet_lead
from components.fluid.properties import refrigerant_properties
from components.fluid.start import Start
from components.media.layout import MERGED
from components.regularization import Scalar, clip, select, smooth_abs, smooth_step
from components.thermal.surroundings import Surroundings, surroundings

# The profile follows the flow with this lag, in s. Without one, outflow and flow would set each other.
_LAG = 0.3
# The profile fades where the flow carries less latent heat than this, in W/m²: 5 kg/(m²·s) of R134a.
_SLOW = 1e6
# It fades too where the cell fills or empties: to nothing at a net inflow of √2 times the through flow.
_FILLING = 0.5
_MOST_SURGE = 0.3  # so that a flow that stops at once delivers nothing much colder than the wall
_LEAST_CHANGE = 1e-3  # of quality across a cell; with less, no zone has an edge in it
# A prescribed heat flow counts as passing through this coefficient, in W/(m²·K), from a very warm source.
_LEAST_COEFFICIENT = 1.0
# The lagged pace is relative to that at this mass flux, in kg/(m²·s), and this film, in m²·K/W.
_USUAL_FLUX, _USUAL_FILM = 100.0, 1e-3
_NO_FILM = 1e-7  # m²·K/W, for a fluid that touches its wall
_LEVEL = 0.05  # K; across less, a cell is neither heated nor cooled


class ProfileCell(Cell):
    """A `Cell` whose zones each take their own heat, and whose outflow is that of its downstream end.

    Its states are still `M` and `U`. The profile is marched from the quality at which it holds just those.
    `T_outer` is the temperature behind the wall's outer resistance, and its owner gives `outer_rise`, the
    change of that from port a to port b. `ends` tells which of those two ports are ends of the pipe.
    """

    def __init__(
        self,
        duct: Duct,
        length: Scalar,
        start: Start | None,
        rounding: Value,
        kinetic_energy: bool,
        ends: tuple[bool, bool],
    ) -> None:
        super().__init__(duct, length, start, rounding, kinetic_energy)
        fluid, mixture, wet = duct.fluid, self.mixture, clip(self.x, 0, 1)
        self._ends = ends
        self.T_outer = Variable(unit="K", description="temperature that drives the profile")
        self.outer_rise = Variable(unit="delta_K", description="change of T_outer across the cell")
        self._outer = Variable(unit="m2 K/W")
        # Wide nominals: these only shape the profile, and need not set the integrator's step.
        self._wet_pace = Variable(start=0.0, nominal=100)
        # The logarithms of the liquid's and the vapor's pace over that, so that all reverse at one moment.
        self._ratios = [Variable(start=0.0, nominal=1000) for _ in range(2)]
        self._tilt = Variable(start=0.0, nominal=10)
        self._inlet_offset = Variable(unit="J/kg", guess=0.0, nominal=fluid.h_nominal)

        #: 1 if the profile runs towards port b, -1 towards port a, and 0 at rest.
        self.forward = self._wet_pace / smooth_abs(self._wet_pace, 1e-3)
        usual = self._surface / (duct.area * _USUAL_FLUX * (self._outer + _USUAL_FILM) * mixture.h_lg)
        pace = self.forward * self._wet_pace * usual
        self._pace = ByZone(pace * ca.exp(self._ratios[0]), pace, pace * ca.exp(self._ratios[1]))
        self._isobar = Isobar(
            self.x + self.x_flow - wet,
            ByZone(mixture.h_lg / mixture.liquid.cp, mixture.glide, mixture.h_lg / mixture.vapor.cp),
            select(ca.fabs(self.x - wet), mixture.T_sat + (wet - 0.5) * mixture.glide - self.T, 0),
            smooth_step(self.p, fluid.p_crit, MERGED * fluid.p_crit),
        )
        self._drive = self.T_outer - self.T - (self.x_flow - wet) * mixture.glide
        self._x_in = self._isobar.x + self._inlet_offset / mixture.h_lg
        self.profile = march(self._isobar, self._x_in, self._pace, self._drive)
        if duct.depends_on_flux:
            self._q_two_phase = Variable(unit="W/m2", guess=0.0, nominal=1e5)

    def shares(self) -> ByZone:
        return self.profile.shares

    def _outflow(self) -> Equations:
        """The same at both ports: a choice by the sign of the flow would have no solution as that stops."""
        profile, isobar, h_lg = self.profile, self._isobar, self.mixture.h_lg
        first, last = self._ends
        is_outlet = 1 if first and last else (last - first) * self.forward if first or last else 0
        x_out = profile.x_out
        for zone in ("liquid", "vapor"):
            share, pace, slope = (getattr(each, zone) for each in (profile.shares, self._pace, isobar.slopes))
            rise = self.forward * self.outer_rise * share
            x_out += share / slope * outlet_lead(self._drive, pace * slope * share, rise, is_outlet)
        x_out += self._surge() * ca.fmin(x_out - ca.fmin(isobar.x, 0), 0)
        h_out = self.h_flow + (x_out - isobar.x) * h_lg
        if first or last:
            h_out -= self._overshoot(x_out, h_out) * h_lg
        yield self.port_a.h_outflow == h_out + self._kinetic
        yield self.port_b.h_outflow == h_out + self._kinetic

    def _surge(self) -> Scalar:
        """The share by which more flows in than out. The outflow's subcooling grows by as much.

        So the heat that subcools goes with the inflow. Otherwise drawing more liquid would leave that heat
        behind, boil the cell's two phases, and push out still more.
        """
        surplus = (self.port_a.m_flow + self.port_b.m_flow) / self.duct.area
        return clip(surplus / smooth_abs(self.G, _SLOW / self.fluid.h_nominal), -1, _MOST_SURGE)

    def _overshoot(self, x_out: Scalar, h_out: Scalar) -> Scalar:
        """The quality by which a single phase passes `T_outer`, as its heat capacity falls on the way."""
        T_out = refrigerant_properties(self.fluid).trial_temperature(self.p, h_out)
        heating, slopes = self._drive / smooth_abs(self._drive, _LEVEL), self._isobar.slopes
        beyond = ca.fmax(heating * (T_out - self.T_outer), 0) / select(
            x_out - 0.5, slopes.vapor, slopes.liquid
        )
        room = ca.fmin(ca.fabs(x_out - self._isobar.x), ca.fabs(x_out - clip(x_out, 0, 1)))
        return heating * ca.fmin(beyond, room)

    def _heat_transfer(self) -> Equations:
        return ()  # it depends on what the heat port meets

    def assembled_equations(self, assembly: Assembly) -> Equations:
        behind = surroundings(assembly, self.heat)
        has_film = self.duct.heat_transfer is not None and assembly.is_connected(self.heat)
        yield from self._profiled(behind) if behind or has_film else self._stirred()

    def _stirred(self) -> Equations:
        """With no heat, or at its wall's temperature, a cell is uniform."""
        yield from super()._heat_transfer()
        yield self.T_outer == self.T
        for unused in (self._outer, self._inlet_offset, self._tilt, self._wet_pace, *self._ratios):
            yield unused == 0
        if hasattr(self, "_q_two_phase"):
            yield self._q_two_phase == 0

    def _profiled(self, behind: Surroundings | None) -> Equations:
        mixture, profile, duct = self.mixture, self.profile, self.duct
        outer = 1 / (behind.conductance / self._surface + _LEAST_COEFFICIENT) if behind else 0.0
        yield self._outer == outer
        yield self.T_outer == self.heat.T + (outer * behind.Q_flow / self._surface if behind else 0.0)

        uniform = isinstance(duct.slip, UniformSlip)
        slip = self.slip_ratio if uniform else duct.slip_ratio(profile.x_middle, self.flow)
        lightness, width = mixture.vapor.rho / mixture.liquid.rho, self._pace.two_phase * self._drive
        yield 0 == mixture.h_lg * misfit(
            profile, self._isobar.x, self.void, lightness, slip, self._tilt, width
        )

        yield self.heat.Q_flow == self._surface * self.q
        if duct.heat_transfer is None:
            films, tilt = ByZone(_NO_FILM, _NO_FILM, _NO_FILM), 0.0
            yield self.heat.T == self.T
        else:
            q, dT = getattr(self, "_q_two_phase", 0.0), self.heat.T - self.T_flow
            films, tilt = duct.films((profile.x_begin, profile.x_end), self.flow, q, dT, outer, slip)
            yield from self._heat_by_zone(films, outer, dT)

        wet = outer + films.two_phase
        yield der(self._wet_pace) == (self._slowness() * (outer + _USUAL_FILM) / wet - self._wet_pace) / _LAG
        for ratio, film in zip(self._ratios, (films.liquid, films.vapor), strict=True):
            yield der(ratio) == (ca.log(wet / (outer + film)) - ratio) / _LAG
        yield der(self._tilt) == (tilt - self._tilt) / _LAG

    def _heat_by_zone(self, films: ByZone, outer: Scalar, dT: Scalar) -> Equations:
        """In each zone the film and the outer resistance lie in series. The wall's mean is `heat.T`."""
        zones = list(zip(self.profile.shares, self.profile.T_sums, films, strict=True))
        driven = sum((share * dT - T_sum) / (film + outer) for share, T_sum, film in zones)
        overall = sum(share / (film + outer) for share, _, film in zones)
        from_wall = driven / sum(share * film / (film + outer) for share, _, film in zones)
        steady = driven + (self.T_outer - self.heat.T) * overall  # if the wall stored nothing
        yield self.q == from_wall + self._shielding(films) * (steady - from_wall)
        yield self.alpha == sum(share / film for share, _, film in zones)
        if hasattr(self, "_q_two_phase"):
            # Written in kelvin, where it is monotonic even if the coefficient grows with the heat flux.
            film, across = films.two_phase, dT + outer * self.q - self.profile.T_two_phase
            yield film * self._q_two_phase == across * film / (film + outer)

    def _shielding(self, films: ByZone) -> Scalar:
        """The share of the wall's stored heat that is held back where the stream enters the dome.

        That heat would carry the zone's edge upstream, onto more wall, and the edge would never rest. It
        cannot if it passes through the film of the phase that enters. Steady flow is not changed.
        """
        change = self.profile.x_out - self._x_in
        edge, film = select(change, 0, 1), select(change, films.liquid, films.vapor)
        aside = ca.fabs(self._x_in + change / 2 - edge) / smooth_abs(change, 1e-9)
        holds_edge = (1 - smooth_step(aside, 0.5, 0.8)) * smooth_step(ca.fabs(change), 0, _LEAST_CHANGE)
        return holds_edge * ca.fmax(1 - films.two_phase / film, 0)

    def _slowness(self) -> Scalar:
        """`_USUAL_FLUX` over the mass flux, fading where no steady stream passes through the cell."""
        G, slow = self.G, _SLOW / self.fluid.h_nominal
        filling = (self.port_a.m_flow + self.port_b.m_flow) / (2 * self.duct.area)
        passing = 1 - smooth_step(filling**2 / (G**2 + slow**2), 0, _FILLING)
        return passing * _USUAL_FLUX * G**3 / (G**4 + slow**4)
