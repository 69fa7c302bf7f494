"""The fluid port, and the base of parts that flow passes through."""

from __future__ import annotations

from acausal import Assembly, Component, Equations, Flow, ModelError, Port, Stream, Variable, in_stream
from components.media import Fluid, Medium
from components.regularization import Scalar

#: The `contact` of an open valve or a pump, against 1 of a pipe or a vessel: at rest, what stands in a line
#: is the line's own fluid, not that beyond the valve.
THROUGH = 1e-6
#: The same of a shut valve or a stopped compressor.
TIGHT = THROUGH**2
_NO_SUCTION = (
    "An absolute pressure cannot be negative. Look for a flow that is forced through a choked valve or a "
    "shut line, or for a pump that draws harder than its supply allows."
)


class FluidPort(Port):
    """Where fluid enters or leaves a part.

    Args:
        fluid: A medium, or a refrigerant's name. Connected ports must have the same.
        contact: The weight of this port's fluid in what a sensor at the connection reads at rest.
        outflow: False for a port that nothing ever leaves, such as a sensor's. It stays out of the mixture.
        spare: True for a port that is often left unconnected, such as a vessel's second.

    Attributes:
        p: The absolute pressure, in Pa.
        m_flow: The flow into the part, in kg/s.
        h_outflow: The enthalpy that a flow out of the part would carry, in J/kg.
        W_outflow: With `MoistAir`, its humidity ratio likewise. So for each of a medium's `streams`.

    Example:
        >>> FluidPort("R134a").fluid
        Fluid('R134a')
    """

    def __init__(
        self,
        fluid: Medium | str | None = None,
        *,
        contact: Scalar = 1.0,
        outflow: bool = True,
        spare: bool = False,
    ) -> None:
        self._spare = spare
        self.fluid = medium = None if fluid is None else as_medium(fluid)
        guess = 1e5 if medium is None else medium.p_nominal
        self.p = Variable(
            unit="Pa", guess=guess, nominal=5e5, min=0, hint=_NO_SUCTION, description="pressure"
        )
        self.m_flow = Flow(
            unit="kg/s", nominal=0.1, min=None if outflow else 0, contact=contact, description="mass flow"
        )
        self.h_outflow = Stream(unit="J/kg", nominal=2e5, description="enthalpy of an outflow")
        for one in medium.streams if medium else ():
            stream = Stream(unit="kg/kg", nominal=one.nominal, description=f"{one.substance} in an outflow")
            setattr(self, f"{one.name}_outflow", stream)

    def may_stay_open(self) -> bool:
        return self._spare

    def is_dead_end(self, assembly: Assembly) -> bool:
        """A refrigerant may be let into a closed pipe from a boundary. A loop has none, and a liquid no room.

        Args:
            assembly: The model's parts, and how they are connected.
        """
        return any(hasattr(part, "mass_added") for part in assembly.circuit(self).values())

    def carried(self) -> list[Stream]:
        """The streams besides the enthalpy, in the order of the medium's `streams`."""
        return [getattr(self, f"{one.name}_outflow") for one in (self.fluid.streams if self.fluid else ())]

    def carried_in(self) -> list[Scalar]:
        """What a flow into the part would carry of each of those."""
        return [in_stream(stream) for stream in self.carried()]


class Passage(Component):
    """Two ports with no storage between them. A subclass relates the flow `m_flow` to the drop `dp`.

    Args:
        fluid: A medium, or a refrigerant's name.
        m_flow: The variable for the flow, where it needs a start, a guess or a scale of its own.
        contact: That of both ports; see `FluidPort`.

    Attributes:
        port_a, port_b: The ports.
        m_flow: The flow from `port_a` to `port_b`, in kg/s.
        dp: The pressure at `port_a` less that at `port_b`, in Pa.

    Example:
        >>> class Laminar(Passage):
        ...     def equations(self):
        ...         yield from super().equations()
        ...         yield self.dp == 1e5 * self.m_flow
        >>> Laminar("R134a")
        <Laminar: m_flow, dp, port_a, port_b>
    """

    def __init__(self, fluid: Medium | str, *, m_flow: Variable | None = None, contact: Scalar = 1.0) -> None:
        self.m_flow = Variable(unit="kg/s", description="flow from a to b") if m_flow is None else m_flow
        self.dp = Variable(unit="Pa", description="pressure drop from a to b")
        self.port_a = FluidPort(fluid, contact=contact)
        self.port_b = FluidPort(fluid, contact=contact)

    def equations(self) -> Equations:
        yield self.m_flow == self.port_a.m_flow
        yield self.port_a.m_flow + self.port_b.m_flow == 0
        yield self.dp == self.port_a.p - self.port_b.p
        yield from self.enthalpies()
        yield from self.compositions()

    def enthalpies(self) -> Equations:
        """The enthalpy passes through unchanged, unless a subclass does work on it."""
        yield self.port_a.h_outflow == in_stream(self.port_b.h_outflow)
        yield self.port_b.h_outflow == in_stream(self.port_a.h_outflow)

    def compositions(self) -> Equations:
        """What the medium carries passes through unchanged, unless a subclass adds or removes some."""
        for a, b in zip(self.port_a.carried(), self.port_b.carried(), strict=True):
            yield a == in_stream(b)
            yield b == in_stream(a)


def fluid_ports(part: Component) -> list[FluidPort]:
    """Those that are attributes of the part."""
    return [port for port in vars(part).values() if isinstance(port, FluidPort)]


def as_medium(fluid: Medium | str) -> Medium:
    """The medium itself, or the refrigerant of that name.

    Args:
        fluid: A medium, or a refrigerant's name.

    Example:
        >>> as_medium("R134a")
        Fluid('R134a')
    """
    if isinstance(fluid, Medium):
        return fluid
    if isinstance(fluid, type) and issubclass(fluid, Medium):
        raise ModelError(f"A part takes a medium, not its class. Write {fluid.__name__}().")
    if hasattr(fluid, "T_min") or hasattr(fluid, "enthalpy"):
        raise ModelError(f"{type(fluid).__name__} is no medium. Derive it from components.media.Medium.")
    return Fluid(fluid)


def as_refrigerant(fluid: Medium | str, part: str) -> Fluid:
    """The refrigerant itself, or that of this name. Any other medium is refused.

    Args:
        fluid: A `Fluid`, or its name.
        part: Who asks, for the error message.

    Example:
        >>> as_refrigerant("R134a", "MyPlant")
        Fluid('R134a')
    """
    medium = as_medium(fluid)
    if not isinstance(medium, Fluid):
        raise ModelError(
            f"{part} needs a Fluid, but was given {medium!r}. "
            "Liquids and air flow in a Channel, and fill a MixingVolume."
        )
    return medium
