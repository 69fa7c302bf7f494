"""Joining parts one after another."""

from __future__ import annotations

from typing import Any

from acausal import ModelError, Port, connect

Way = tuple[Port, Port]  # into a part, and out of it


def series(*parts: Any) -> list[Any]:
    """The connections from each part's `port_b` to the next one's `port_a`. Yield from it.

    A port, or a part with one `port` such as a source or a sensor, joins the connection where it stands.
    An exchanger is passed on the side that has the medium of the other parts, or else from `port_a` to
    `port_b`. To close a loop, name the first part again at the end.

    Args:
        *parts: Parts, ports, or pairs `(inlet, outlet)` of ports, such as two of a three-way valve's.

    Example:
        >>> from components.fluid import PressureSource, Valve
        >>> supply, drain = PressureSource("R134a", "5 bar", T=300), PressureSource("R134a", "2 bar", T=300)
        >>> len(series(supply, Valve("R134a", Kv=1), drain))
        2
    """
    ways = [_ways(part, place) for place, part in enumerate(parts, 1)]
    medium = next((_medium(only[0]) for only in ways if len(only) == 1), None)
    meetings: list[list[Port]] = [[]]
    for choices in ways:
        inlet, outlet = next((way for way in choices if _medium(way) == medium), choices[0])
        if not any(inlet is port for port in meetings[-1]):
            meetings[-1].append(inlet)
        if outlet is not inlet:
            meetings.append([outlet])
    connections = [connect(*ports) for ports in meetings if len(ports) > 1]
    if not connections:
        raise ModelError("series() has nothing to join. Give it two parts or more.")
    return connections


def _medium(way: Way) -> Any:
    return getattr(way[0], "fluid", None)


def _ways(part: Any, place: int) -> list[Way]:
    if isinstance(part, Port):
        return [(part, part)]
    if isinstance(part, tuple) and len(part) == 2 and all(isinstance(port, Port) for port in part):
        return [part]
    sides = [side for side in ("port", "secondary") if all(hasattr(part, f"{side}_{end}") for end in "ab")]
    if sides:
        return [(getattr(part, f"{side}_a"), getattr(part, f"{side}_b")) for side in sides]
    if isinstance(getattr(part, "port", None), Port):
        return [(part.port, part.port)]
    raise ModelError(
        f"Number {place} in series() is a {type(part).__name__}, with neither port_a and port_b nor one "
        "port. Name its ports as a pair (inlet, outlet), or unpack a list with *."
    )
