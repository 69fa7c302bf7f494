"""From a fluid's name, as people spell it, to CoolProp's."""

from __future__ import annotations

import re
from collections.abc import Mapping
from functools import cache

from acausal import ModelError, did_you_mean
from components.media.cache import Record, fitted
from components.media.calling import positive_number

Composition = tuple[tuple[str, float], ...]  # CoolProp's names with mass fractions, sorted


def identify(fluid: str | Mapping[str, float]) -> tuple[str, Composition]:
    """A name to show, and what the fluid is made of."""
    if isinstance(fluid, Mapping):
        return _mixture(fluid)
    if not isinstance(fluid, str):
        raise ModelError(f"A fluid is a name such as 'R290', or a dict of mass fractions, not {fluid!r}.")
    known = _catalog()
    spelling = _plain(fluid)
    if spelling in known["pure"]:
        name = known["pure"][spelling]
        return known["shown"][name], ((name, 1.0),)
    blend = known["blends"].get(spelling.removesuffix(".mix"))
    if blend:
        return blend if blend[:-4] in known["shown"] else blend[:-4], ((blend, 1.0),)
    hint = did_you_mean(fluid, known["spellings"]) or did_you_mean(spelling.upper(), known["spellings"])
    raise ModelError(
        f"CoolProp has no fluid {fluid!r}.{hint} "
        "Give a mixture of your own by mass fractions: Fluid({'R32': 0.7, 'R1234yf': 0.3})."
    )


def _mixture(fractions: Mapping[str, float]) -> tuple[str, Composition]:
    parts: dict[str, float] = {}
    for spelling, fraction in fractions.items():
        name = identify(str(spelling))[1][0][0]
        if name.endswith(".mix"):
            raise ModelError(f"{spelling!r} is itself a mixture. List its components instead.")
        parts[name] = parts.get(name, 0) + positive_number("Fluid", f"the fraction of {spelling}", fraction)
    total = sum(parts.values())
    if abs(total - 1) > 1e-6:
        raise ModelError(
            f"The mass fractions of {dict(fractions)} add up to {total:g}. They must add up to 1."
        )
    if len(parts) == 1:
        return identify(*parts)
    composition = tuple(sorted(parts.items()))
    shown = _catalog()["shown"]
    names = "/".join(shown[name] for name, _ in composition)
    return f"{names} ({'/'.join(f'{100 * share:g}' for _, share in composition)})", composition


def _plain(name: str) -> str:
    name = re.sub(r"[\s_()-]", "", name.lower())
    return re.sub(r"^(hfc|hcfc|cfc|hfo|hcfo|hc)(?=\d)", "r", name)


@cache
def _catalog() -> Record:
    return fitted("names", None, _list_names)


def _list_names() -> Record:
    from CoolProp import CoolProp

    pure: dict[str, str] = {}
    shown, spellings = {}, []
    fluids = CoolProp.get_global_param_string("FluidsList").split(",")
    for name in fluids:
        aliases = [name, *CoolProp.get_aliases(name)]
        spellings += aliases
        pure |= {_plain(alias): name for alias in aliases}
        shown[name] = name
    pure |= {_plain(name): name for name in fluids}
    mixtures = CoolProp.get_global_param_string("predefined_mixtures").split(",")
    blends = {_plain(name[:-4]): name for name in mixtures if name.endswith(".mix")}
    spellings += [name[:-4] for name in blends.values()]
    return {"pure": pure, "shown": shown, "blends": blends, "spellings": spellings}
