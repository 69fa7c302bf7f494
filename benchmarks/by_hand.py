"""Bauer's evaporator without the framework, twice: the baseline in NumPy and the floor in CasADi.

Both solve the equations of `systems.BauerEvaporator` (Levy slip, quasi-static momentum) for forward flow.
"""

import math
from types import SimpleNamespace

import casadi as ca
import numpy as np
from scipy.integrate import solve_ivp

from components.media import Fluid

LENGTH, BORE, OUTSIDE, SHELL = 7.0, 12.7e-3, 14.3e-3, 22.2e-3
AREA, RING = math.pi / 4 * BORE**2, math.pi / 4 * (SHELL**2 - OUTSIDE**2)
WALL = 8960 * 381 * math.pi / 4 * (OUTSIDE**2 - BORE**2)  # J/(m·K)
BRINE = SimpleNamespace(rho=823, cp=2430, mu=2566e-6, k=0.196)
H_IN, M_BRINE, T_BRINE, XI, K = 236.6e3, 0.33, 282.55, 0.1, 2.0


# The formulas take NumPy arrays or CasADi columns; `xp` is the module whose functions they call.
def clip(xp, x, low=0.0, high=1.0):
    return xp.fmin(xp.fmax(x, low), high)


def gnielinski(xp, phase, G, D):
    Re, Pr = xp.fmax(G * D / phase.mu, 1500), phase.mu * phase.cp / phase.k
    xi = (0.79 * xp.log(Re) - 1.64) ** -2 / 8
    Nu = xi * (Re - 1000) * Pr / (1 + 12.7 * xp.sqrt(xi) * (Pr ** (2 / 3) - 1))
    return Nu * (1 + (D / 1.4) ** (2 / 3)) * phase.k / D


ALPHA_BRINE = 0.86 * (OUTSIDE / SHELL) ** -0.16 * gnielinski(np, BRINE, M_BRINE / RING, SHELL - OUTSIDE)


def power(x, exponent):
    """Rounded near zero, where the slope would be infinite (which costs any implicit solver steps)."""
    return x * (x * x + 1e-6) ** ((exponent - 1) / 2)


def boiling(xp, x, G, c):
    liquid, vapor = (K * gnielinski(xp, phase, G, BORE) for phase in (c.liquid, c.vapor))
    R = c.liquid.rho / c.vapor.rho
    first = 1 - x + 1.2 * power(x, 0.4) * R**0.37
    second = 1 + 8 * power(1 - x, 0.7) * R**0.67
    return (power(1 - x, 0.01) * first**-2.2 / liquid**2 + power(x, 0.01) / (second * vapor) ** 2) ** -0.5


def friction(x, c):
    """The gradient is `a*G**2 + b*G**1.8392`."""
    rho, ratio = c.liquid.rho, c.vapor.mu / c.liquid.mu
    a = (1 - x) ** 2 / rho + x**2 / c.vapor.rho
    groups = (9.80665 * rho**2 * BORE) ** 0.047 * (c.sigma * rho / BORE) ** 0.0334
    b = (
        3.43
        * power(x, 0.685)
        * power(1 - x, 0.24)
        * (rho / c.vapor.rho) ** 0.8
        * ratio**0.22
        * (1 - ratio) ** 0.89
    )
    return a * XI / (2 * BORE), b * groups / rho * XI / (2 * BORE)


def levy(xp, c):
    """The flow quality, the enthalpy that the flow carries, and the momentum flux over G²."""
    x, R = clip(xp, c.x), c.liquid.rho / c.vapor.rho
    root = xp.sqrt(1 + 2 * (R - 1) * x * R / (x * R + 1 - x))
    S = R * (1 + root) / (2 * R - 1 + root)
    flow = S * x / (S * x + 1 - x)
    volume = (flow / c.vapor.rho + S * (1 - flow) / c.liquid.rho) * (flow + (1 - flow) / S)
    return flow, c.h + (flow - x) * c.h_lg, volume


class Baseline:
    """NumPy over the cells, CoolProp's bicubic tables and `solve_ivp`, with p and h as the states."""

    def __init__(self, cells, m_in, V_out):
        import CoolProp

        self.n, self.m_in, self.V_out, self.CoolProp = cells, m_in, V_out, CoolProp
        self.state = CoolProp.AbstractState("BICUBIC&HEOS", "R22")
        pressures = np.linspace(1e5, 1e6, 200)  # CoolProp's tables have no surface tension
        self.sigma = pressures, CoolProp.CoolProp.PropsSI("I", "P", pressures, "Q", 0, "R22")
        near = np.abs(np.subtract.outer(range(cells), range(cells))) <= 1
        own, none = np.eye(cells), np.zeros((cells, cells))
        self.sparsity = np.block(
            [
                [near, near, own, none],
                [near, near, own, none],
                [near, near, own, own],
                [none, none, own, near],
            ]
        )

    def cell(self, p, h):
        state, cp = self.state, self.CoolProp

        def phase():
            return state.rhomass(), state.viscosity(), state.conductivity(), state.cpmass()

        state.update(cp.PQ_INPUTS, p, 0)
        liquid, h_l, sigma = phase(), state.hmass(), np.interp(p, *self.sigma)
        state.update(cp.PQ_INPUTS, p, 1)
        vapor, h_v = phase(), state.hmass()
        state.update(cp.HmassP_INPUTS, h, p)
        slope = state.first_two_phase_deriv if h_l < h < h_v else state.first_partial_deriv
        liquid, vapor = phase() if h <= h_l else liquid, phase() if h >= h_v else vapor
        slopes = slope(cp.iDmass, cp.iP, cp.iHmass), slope(cp.iDmass, cp.iHmass, cp.iP)
        return *liquid, *vapor, sigma, h_l, h_v - h_l, state.T(), state.rhomass(), *slopes

    def rates(self, t, y):
        n, dz = self.n, LENGTH / self.n
        p, h, T_wall, T_brine = y.reshape(4, n)
        table = np.array([self.cell(*pair) for pair in zip(p.tolist(), h.tolist(), strict=True)]).T
        liquid, vapor = (SimpleNamespace(rho=r[0], mu=r[1], k=r[2], cp=r[3]) for r in (table[:4], table[4:8]))
        sigma, h_l, h_lg, T, rho, rho_p, rho_h = table[8:]
        c = SimpleNamespace(liquid=liquid, vapor=vapor, sigma=sigma, h=h, h_lg=h_lg, x=(h - h_l) / h_lg)
        x_flow, h_flow, volume = levy(np, c)
        a, b = friction(x_flow, c)

        drop, quadratic = p[:-1] - p[1:], a[:-1] * dz + np.maximum(np.diff(volume), -0.75 * a[:-1] * dz)
        G = np.full(n - 1, self.m_in(t) / AREA)
        for _ in range(3):
            G = np.sqrt(np.abs(drop) / (quadratic + b[:-1] * dz * G**-0.1608)) + 1e-9
        # The sink takes its density half a cell downstream; the vapor's is nearly proportional to pressure.
        rho_out = 1 / (x_flow[-1] / vapor.rho[-1] + (1 - x_flow[-1]) / liquid.rho[-1])
        G_out = G_free = rho_out * self.V_out(t) / AREA
        for _ in range(2):
            G_out = G_free * (1 - (a[-1] * G_out**2 + b[-1] * G_out**1.8392) * dz / 2 / p[-1])
        m = np.concatenate([[self.m_in(t)], AREA * np.sign(drop) * G, [AREA * G_out]])

        carried = np.append(H_IN, h_flow)
        alpha = boiling(np, clip(np, (carried[:-1] - h_l) / h_lg), (m[:-1] + m[1:]) / (2 * AREA), c)
        Q = alpha * math.pi * BORE * dz * (T_wall - T)
        Q_brine = ALPHA_BRINE * math.pi * OUTSIDE * dz * (T_brine - T_wall)
        dM, dU = -np.diff(m), Q - np.diff(m * carried)
        capacity = AREA * dz * (rho * rho_p + rho_h)
        warming = M_BRINE * BRINE.cp * (np.append(T_brine[1:], T_BRINE) - T_brine) - Q_brine
        return np.concatenate(
            [
                ((rho + h * rho_h) * dM - rho_h * dU) / capacity,
                ((1 - h * rho_p) * dM + rho_p * dU) / capacity,
                (Q_brine - Q) / (WALL * dz),
                warming / (BRINE.rho * BRINE.cp * RING * dz),
            ]
        )

    def outlet_pressure(self, start, times, rtol, method="BDF"):
        """`start` holds p, h and the temperatures of wall and brine, each by cell."""
        options = {} if method == "LSODA" else {"jac_sparsity": self.sparsity}
        atol = rtol * np.repeat([1e5, 2e5, 100, 100], self.n)
        solution = solve_ivp(
            self.rates, times[[0, -1]], start, method, times, rtol=rtol, atol=atol, **options
        )
        if not solution.success:
            raise ValueError(solution.message)
        return solution.y[self.n - 1]


class Floor:
    """The conserved form written straight into IDAS, on the project's fluid tables."""

    def __init__(self, cells, m_in, V_out, times, rtol, compiled):
        n, dz, fluid = cells, LENGTH / cells, Fluid("R22")
        self.n, self.fluid = n, fluid
        self.x_scale = np.repeat([1e-3, 300, 100, 100], n)
        self.z_scale = np.repeat([2e5, 2e5, 3.0], n)
        t, x, z, u = ca.SX.sym("t"), ca.SX.sym("x", 4 * n), ca.SX.sym("z", 3 * n), ca.SX.sym("u", 4)
        M, U, T_wall, T_brine = ca.vertsplit(x * self.x_scale, n)
        p, h, m_out = ca.vertsplit(z * self.z_scale, n)
        states = [fluid.state(p[i], h[i]) for i in range(n)]

        def gathered(read, names):
            return {name: ca.vertcat(*(getattr(read(state), name) for state in states)) for name in names}

        c = SimpleNamespace(h=h, **gathered(lambda s: s, ["x", "T", "rho", "sigma"]))
        c.h_lg = gathered(lambda s: s.saturation, ["h_lg"])["h_lg"]
        c.liquid = SimpleNamespace(**gathered(lambda s: s.liquid, ["rho", "mu", "k", "cp"]))
        c.vapor = SimpleNamespace(**gathered(lambda s: s.vapor, ["rho", "mu", "k", "cp"]))
        x_flow, h_flow, volume = levy(ca, c)
        a, b = friction(x_flow, c)
        G = m_out / AREA
        loss = (a * G**2 + b * G**1.8392) * dz
        momentum = p[:-1] - p[1:] - loss[:-1] - G[:-1] ** 2 * (volume[1:] - volume[:-1])
        sink = m_out[-1] - (u[2] + u[3] * t) * fluid.state(p[-1] - loss[-1] / 2, h_flow[-1]).rho

        m, carried = ca.vertcat(u[0] + u[1] * t, m_out), ca.vertcat(H_IN, h_flow)
        alpha = boiling(ca, clip(ca, c.x + (carried[:-1] - h) / c.h_lg), (m[:-1] + m[1:]) / (2 * AREA), c)
        Q = alpha * math.pi * BORE * dz * (T_wall - c.T)
        Q_brine = ALPHA_BRINE * math.pi * OUTSIDE * dz * (T_brine - T_wall)
        warming = M_BRINE * BRINE.cp * (ca.vertcat(T_brine[1:], T_BRINE) - T_brine) - Q_brine
        energy = m * carried
        ode = ca.vertcat(
            m[:-1] - m[1:],
            energy[:-1] - energy[1:] + Q,
            (Q_brine - Q) / (WALL * dz),
            warming / (BRINE.rho * BRINE.cp * RING * dz),
        )
        V = AREA * dz
        alg = ca.vertcat((M - V * c.rho) / 1e-3, (U - M * h + p * V) / 300, momentum / 1e3, sink / 1e-2)
        ode, alg = ca.cse([ode / self.x_scale, alg])

        # Every corner of the inputs is among `times`, so they are straight between two of them.
        slopes = [np.diff(signal(times)) / np.diff(times) for signal in (m_in, V_out)]
        offsets = [
            signal(times[:-1]) - slope * times[:-1]
            for signal, slope in zip((m_in, V_out), slopes, strict=True)
        ]
        # Rounded, so that IDAS sees a change only at a true corner.
        self.u = np.array(
            [[float(f"{v:.9g}") for v in row] for row in (offsets[0], slopes[0], offsets[1], slopes[1])]
        )
        dae = {"t": t, "x": x, "z": z, "u": u, "ode": ode, "alg": alg}
        options = {
            "reltol": rtol,
            "abstol": rtol,
            "step0": 1e-4,
            "first_time": 1e-3,
            "show_eval_warnings": False,
        }
        self.integrator = ca.integrator("floor", "idas", dae, 0, times[1:], options)
        if compiled:
            from acausal.program.native import Compilable

            code = Compilable([self.integrator.get_function(name) for name in ("daeF", "jacF")])
            code.compile()
            cache = {twin.function.name(): twin.function for twin in code.current}
            self.integrator = ca.integrator("floor", "idas", dae, 0, times[1:], options | {"cache": cache})

    def outlet_pressure(self, start):
        p, h, T_wall, T_brine = start.reshape(4, self.n)
        V = AREA * LENGTH / self.n
        M = V * self.fluid.state(p, h).rho
        x0 = np.concatenate([M, M * h - p * V, T_wall, T_brine]) / self.x_scale
        z0 = np.concatenate([p, h, np.full(self.n, self.u[0, 0])]) / self.z_scale
        z = self.integrator(x0=x0, z0=z0, u=self.u)["zf"].full()
        return np.append(p[-1], z[self.n - 1] * self.z_scale[0])
