"""Connections: textbook circuits, random networks against nodal analysis, and streams."""

import numpy as np
import pytest
from scipy.linalg import expm

from acausal import Component, Ramp, Sine, connect, flatten
from tests.acausal import textbook as parts
from tests.acausal.textbook import model_of


def test_two_masses():
    result = flatten(parts.TwoMasses()).simulate(1.0, values={"link.G": 20})
    assert result["hot.T"] == pytest.approx(323.15 + 50 * np.exp(-40 / 15 * result.time), rel=2e-6)


@pytest.mark.parametrize(("R", "L", "C"), [(1, 1, 1), (10, 1e-3, 1e-6), (50, 1e-8, 1e-12)])
def test_rlc_circuit_at_any_scale(R, L, C):
    circuit = parts.Circuit(
        u=(parts.Voltage(1), 1, 0),
        R=(parts.Resistor(R), 1, 2),
        L=(parts.Inductor(L, 0), 2, 3),
        C=(parts.Capacitor(C, 0), 3, 0),
    )
    decay = R / (2 * L)
    omega = np.sqrt(1 / (L * C) - decay**2)
    result = flatten(circuit).simulate(20 / omega)
    t = result.time
    expected = 1 - np.exp(-decay * t) * (np.cos(omega * t) + decay / omega * np.sin(omega * t))
    assert result["C.v"] == pytest.approx(expected, abs=2e-5)


def test_bridge_of_resistors_has_no_state():
    bridge = {"a": (1, 1, 2), "b": (2, 1, 3), "c": (2, 2, 0), "d": (1, 3, 0), "e": (1, 2, 3)}
    resistors = {name: (parts.Resistor(R), p, n) for name, (R, p, n) in bridge.items()}
    model = flatten(parts.Circuit(u=(parts.Voltage(), 1, 0), **resistors))
    result = model.simulate(1, {"u.u": Sine(7, 1)})
    assert result["e.i"] == pytest.approx(np.sin(2 * np.pi * result.time), abs=2e-5)


class Wrapped(Component):
    """Passes the two ports of a part up, either by connecting or by sharing them."""

    def __init__(self, inner, names, share):
        self.inner, self._names = inner, () if share else names
        for name in names:
            setattr(self, name, getattr(inner, name) if share else type(getattr(inner, name))())

    def equations(self):
        for name in self._names:
            yield connect(getattr(self, name), getattr(self.inner, name))


def nested(part, names, random):
    for _ in range(random.integers(3)):
        part = Wrapped(part, names, share=random.random() < 0.3)
    return part


def stamped(size, edges):
    matrix = np.zeros((size, size))
    for a, b, value in edges:
        matrix[[a, b, a, b], [a, b, b, a]] += value * np.array([1, 1, -1, -1])
    return matrix


def random_edges(random, size, extra):
    pairs = [(node, random.integers(node)) for node in range(1, size)]
    pairs += [random.choice(size, 2, replace=False) for _ in range(extra)]
    return [(int(a), int(b), 10 ** random.uniform(-1, 1)) for a, b in pairs]


@pytest.mark.parametrize("seed", range(12))
def test_random_circuit_agrees_with_nodal_analysis_however_it_is_declared(seed):
    random = np.random.default_rng(seed)
    size = int(random.integers(3, 8))
    conductances, capacities = random_edges(random, size, 3), random_edges(random, size, 2)
    v0 = np.append(0, random.normal(size=size - 1))
    rates = -np.linalg.solve(stamped(size, capacities)[1:, 1:], stamped(size, conductances)[1:, 1:])
    times = [0, 0.3, 2]
    v = np.array([np.append(0, expm(rates * t) @ v0[1:]) for t in times])
    for disguised in (False, True):
        items = [(f"R{k}", parts.Resistor(1 / G), a, b) for k, (a, b, G) in enumerate(conductances)]
        items += [
            (f"C{k}", parts.Capacitor(C, v0[a] - v0[b]), a, b) for k, (a, b, C) in enumerate(capacities)
        ]
        if disguised:
            random.shuffle(items)
        circuit = {n: (nested(part, "pn", random) if disguised else part, a, b) for n, part, a, b in items}
        result = flatten(parts.Circuit(**circuit)).simulate(times, rtol=1e-8)
        for k, (a, b, G) in enumerate(conductances):
            assert result[f"R{k}.p.i"] == pytest.approx(G * (v[:, a] - v[:, b]), abs=1e-6 * G)


@pytest.mark.parametrize("seed", range(8))
def test_random_heat_network_with_massless_and_doubled_nodes(seed):
    random = np.random.default_rng(seed)
    size = int(random.integers(3, 9))
    edges, T0 = random_edges(random, size, 3), random.uniform(250, 400, size)
    owners = [0, 0, 1, *random.integers(size, size=3)]
    masses = [(node, 10 ** random.uniform(-1, 1)) for node in owners]

    def equations(s):
        nodes = [[] for _ in range(size)]
        for (a, b, _), link in zip(edges, s.links, strict=True):
            nodes[a].append(link.port_a)
            nodes[b].append(link.port_b)
        for (node, _), mass in zip(masses, s.masses, strict=True):
            nodes[node].append(mass.port)
        return [connect(a, b) for ports in nodes for a, b in zip(ports, ports[1:], strict=False)]

    model = model_of(
        equations,
        links=[nested(parts.Conductor(G), ["port_a", "port_b"], random) for _, _, G in edges],
        masses=[parts.Mass(C, T0[node]) for node, C in masses],
    )
    C, G = np.bincount(owners, [C for _, C in masses], size), stamped(size, edges)
    m, free = C > 0, C == 0
    reduced = G[m][:, m] - G[m][:, free] @ np.linalg.solve(G[free][:, free], G[free][:, m])
    T = T0.copy()
    T[m] = expm(-reduced / C[m, None]) @ T0[m]
    assert model.simulate(1, rtol=1e-8)["masses[*].T"][-1] == pytest.approx(T[owners], rel=1e-6)
    assert model.steady()["masses[*].T"] == pytest.approx(C @ T0 / C.sum(), rel=1e-9)


def test_an_unconnected_port_has_no_flow():
    model = model_of(lambda s: [connect(s.a.port, s.b.port_a)], a=parts.Mass(1, 300), b=parts.Conductor(2))
    result = model.simulate(1)
    assert result["b.port_b.Q_flow"] == pytest.approx(0)
    assert result["b.port_b.T"] == pytest.approx(300)


class Tee(Component):
    def __init__(self):
        self.ports = [parts.FluidPort() for _ in range(3)]

    def equations(self):
        yield connect(self.ports[0], self.ports[1])
        yield connect(self.ports[1], self.ports[2])


def directly(s):
    yield connect(s.a.port, s.out.port)
    yield connect(s.b.port, s.out.port)


def through_a_tee(s):
    return [connect(part.port, port) for part, port in zip((s.a, s.b, s.out), s.tee.ports, strict=True)]


def through_nested_ducts(s):
    yield connect(s.a.port, s.b.port, s.ducts[0].a)
    yield connect(s.ducts[0].b, s.ducts[1].a)
    yield connect(s.ducts[1].b, s.out.port)


@pytest.fixture(scope="module", params=[directly, through_a_tee, through_nested_ducts])
def mixer(request):
    between = {
        directly: {},
        through_a_tee: {"tee": Tee()},
        through_nested_ducts: {
            "ducts": [Wrapped(Wrapped(parts.Duct(1e-3), "ab", share), "ab", False) for share in (False, True)]
        },
    }
    ends = {"a": parts.Supply(1, 100), "b": parts.Supply(3, 200), "out": parts.Reservoir(h=50)}
    return model_of(request.param, **ends, **between[request.param])


@pytest.mark.parametrize(
    ("a", "b", "h"), [(1, 3, 175), (1e-5, 3e-5, 175), (1, 0, 100), (2, -1, 100), (0, 0, 150), (-1, -1, 150)]
)
def test_three_way_mixer(mixer, a, b, h):
    assert mixer.steady({"a.m_flow": a, "b.m_flow": b})["out.h_in"] == pytest.approx(h)


def test_mixer_through_flow_reversal(mixer):
    result = mixer.simulate([0, 1, 2, 3, 4], {"a.m_flow": 1, "b.m_flow": Ramp(0, 4, 1, -3)})
    assert result["out.H_flow"] == pytest.approx([300, 100, 0, -50, -100], abs=1e-3)


def test_four_reservoirs_at_one_junction_conserve_energy():
    model = model_of(
        lambda s: [
            connect(*(duct.b for duct in s.ducts)),
            *(connect(tank.port, duct.a) for tank, duct in zip(s.tanks, s.ducts, strict=True)),
        ],
        tanks=[parts.Reservoir(1e5, h) for h in (1e5, 2e5, 3e5, 4e5)],
        ducts=[parts.Duct(k) for k in (1e-4, 2e-4, 3e-4, 4e-4)],
    )
    result = model.simulate(2, {"tanks[0].p": Sine(1e4, 1, 1e5), "tanks[1].p": Sine(1e4, 1.7, 1e5)})
    flows = result["tanks[*].H_flow"]
    assert np.abs(flows.sum(axis=1)).max() < 1e-5 * np.abs(flows).max()
