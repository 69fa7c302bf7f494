"""Textbook parts, written as a user would: with the public names only, and mostly with bare variables."""

from acausal import (
    Component,
    Discrete,
    Flow,
    Input,
    Parameter,
    Port,
    Stream,
    Variable,
    actual_stream,
    connect,
    der,
    flatten,
    in_stream,
    when,
)


class Sketch(Component):
    """A component from its attributes, and from functions that list its statements."""

    def __init__(self, equations, events=None, initial=None, **attributes):
        vars(self).update(attributes)
        self._listed = equations, events, initial

    def _list(self, i):
        return self._listed[i](self) if self._listed[i] else ()

    def equations(self):
        return self._list(0)

    def events(self):
        return self._list(1)

    def initial_equations(self):
        return self._list(2)


def model_of(equations, events=None, initial=None, **attributes):
    return flatten(Sketch(equations, events, initial, **attributes))


class HeatPort(Port):
    def __init__(self):
        self.T = Variable(unit="K", guess=293.15)
        self.Q_flow = Flow(unit="W")


class Mass(Component):
    def __init__(self, C, T_start=293.15):
        self.C = Parameter(C, unit="J/K", min=0)
        self.T = Variable(unit="K", start=T_start)
        self.port = HeatPort()

    def equations(self):
        yield self.port.T == self.T
        yield self.C * der(self.T) == self.port.Q_flow


class Conductor(Component):
    def __init__(self, G):
        self.G = Parameter(G, unit="W/K")
        self.port_a, self.port_b = HeatPort(), HeatPort()

    def equations(self):
        yield 0 == self.port_a.Q_flow + self.port_b.Q_flow
        yield self.port_a.Q_flow == self.G * (self.port_a.T - self.port_b.T)


class Temperature(Component):
    def __init__(self, T):
        self.T = Input(T, unit="K")
        self.port = HeatPort()

    def equations(self):
        yield self.port.T == self.T


class Heater(Component):
    def __init__(self, Q):
        self.Q = Input(Q, unit="W")
        self.port = HeatPort()

    def equations(self):
        yield self.port.Q_flow == -self.Q


class TwoMasses(Component):
    def __init__(self):
        self.hot = Mass(C=15, T_start=373.15)
        self.cold = Mass(C=15, T_start=273.15)
        self.link = Conductor(G=10)

    def equations(self):
        yield connect(self.hot.port, self.link.port_a)
        yield connect(self.link.port_b, self.cold.port)


class Pin(Port):
    def __init__(self):
        self.v, self.i = Variable(), Flow()


class Ground(Component):
    def __init__(self):
        self.p = Pin()

    def equations(self):
        yield self.p.v == 0


class TwoPin(Component):
    def __init__(self, v_start=None, i_start=None):
        self.v, self.i = Variable(start=v_start), Variable(start=i_start)
        self.p, self.n = Pin(), Pin()

    def equations(self):
        yield self.v == self.p.v - self.n.v
        yield 0 == self.p.i + self.n.i
        yield self.i == self.p.i
        yield self.law()


class Resistor(TwoPin):
    def __init__(self, R):
        super().__init__()
        self.R = Parameter(R)

    def law(self):
        return self.v == self.R * self.i


class Capacitor(TwoPin):
    def __init__(self, C, v_start=None):
        super().__init__(v_start=v_start)
        self.C = Parameter(C)

    def law(self):
        return self.C * der(self.v) == self.i


class Inductor(TwoPin):
    def __init__(self, L, i_start=None):
        super().__init__(i_start=i_start)
        self.L = Parameter(L)

    def law(self):
        return self.L * der(self.i) == self.v


class Voltage(TwoPin):
    def __init__(self, u=0):
        super().__init__()
        self.u = Input(u)

    def law(self):
        return self.v == self.u


class Circuit(Component):
    """Each part comes with the nodes of its two pins. Node 0 is the ground."""

    def __init__(self, **parts):
        self.ground = Ground()
        vars(self).update({name: part for name, (part, _, _) in parts.items()})
        self._nodes = {name: nodes for name, (_, *nodes) in parts.items()}

    def equations(self):
        first = {0: self.ground.p}
        for name, nodes in self._nodes.items():
            part = getattr(self, name)
            for node, pin in zip(nodes, (part.p, part.n), strict=True):
                if first.setdefault(node, pin) is not pin:
                    yield connect(first[node], pin)


class FluidPort(Port):
    def __init__(self):
        self.p, self.m_flow, self.h_outflow = Variable(), Flow(), Stream()


class Supply(Component):
    def __init__(self, m_flow, h):
        self.m_flow, self.h, self.port = Input(m_flow), Input(h), FluidPort()

    def equations(self):
        yield self.port.m_flow == -self.m_flow
        yield self.port.h_outflow == self.h


class Reservoir(Component):
    def __init__(self, p=1e5, h=0):
        self.p, self.h, self.port = Input(p), Input(h), FluidPort()
        self.h_in = in_stream(self.port.h_outflow)
        self.H_flow = self.port.m_flow * actual_stream(self.port.h_outflow)

    def equations(self):
        yield self.port.p == self.p
        yield self.port.h_outflow == self.h


class Duct(Component):
    def __init__(self, k):
        self.k, self.a, self.b = Parameter(k), FluidPort(), FluidPort()

    def equations(self):
        yield self.a.m_flow + self.b.m_flow == 0
        yield self.a.m_flow == self.k * (self.a.p - self.b.p)
        yield self.a.h_outflow == in_stream(self.b.h_outflow)
        yield self.b.h_outflow == in_stream(self.a.h_outflow)


class GasVolume(Component):
    R, cv = 287.0, 718.0

    def __init__(self, V, p_start=None, T_start=None, Q=0):
        self.V, self.Q = Parameter(V), Input(Q)
        self.M, self.U = Variable(), Variable()
        self.p, self.T = Variable(start=p_start), Variable(start=T_start)
        self.port = FluidPort()

    def equations(self):
        yield self.p * self.V == self.M * self.R * self.T
        yield self.U == self.M * self.cv * self.T
        yield der(self.M) == self.port.m_flow
        yield der(self.U) == self.port.m_flow * actual_stream(self.port.h_outflow) + self.Q
        yield self.port.p == self.p
        yield self.port.h_outflow == (self.cv + self.R) * self.T


class Pendulum(Component):
    def __init__(self, L=1.0, **starts):
        self.L, self.F = Parameter(L), Variable()
        self.x, self.u, self.v = (Variable(start=starts.get(name)) for name in "xuv")
        self.y = Variable(start=starts.get("y"), guess=starts.get("y_guess"))

    def equations(self):
        yield der(self.x) == self.u
        yield der(self.y) == self.v
        yield der(self.u) == -self.F * self.x
        yield der(self.v) == -self.F * self.y - 9.81
        yield self.x**2 + self.y**2 == self.L**2


class Ball(Component):
    def __init__(self, h=1.0):
        self.e = Parameter(0.8)
        self.h, self.v = Variable(start=h), Variable(start=0)

    def equations(self):
        yield der(self.h) == self.v
        yield der(self.v) == -9.81

    def events(self):
        yield when(self.h < 0, {self.v: -self.e * self.v})


class Thermostat(Component):
    def __init__(self):
        self.power, self.setpoint = Parameter(10), Input(25)
        self.T, self.Q, self.on = Variable(start=20), Variable(), Discrete(start=1)

    def equations(self):
        yield der(self.T) == self.Q - 0.1 * (self.T - 20)
        yield self.Q == self.power * self.on

    def events(self):
        yield when(self.T > self.setpoint + 1, {self.on: 0})
        yield when(self.T < self.setpoint - 1, {self.on: 1})
