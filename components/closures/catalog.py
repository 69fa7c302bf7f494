"""The closures that are found by name, kind by kind."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from components.closures import critical_heat_flux, friction, heat_transfer, slip

_FRICTION_FACTORS: dict[str, Callable[[], Any]] = {
    "altshul": friction.Altshul,
    "blasius": friction.Blasius,
    "churchill": friction.Churchill,
    "colebrook": friction.Colebrook,
    "laminar": friction.Laminar,
    "smooth-pipe": friction.SmoothPipe,
}

CATALOG: dict[str, dict[str, Callable[[], Any]]] = {
    slip.Slip.kind: {
        "ahrens": slip.Ahrens,
        "armand": slip.Armand,
        "baroczy": slip.Baroczy,
        "constant": slip.ConstantSlip,
        "domanski-didion": slip.DomanskiDidion,
        "homogeneous": slip.Homogeneous,
        "hughmark": slip.Hughmark,
        "levy": slip.Levy,
        "lockhart-martinelli": slip.LockhartMartinelli,
        "premoli": slip.Premoli,
        "rigot": slip.ConstantSlip,
        "rouhani-axelsson": slip.RouhaniAxelsson,
        "smith": slip.Smith,
        "tandon": slip.Tandon,
        "thom": slip.Ahrens,
        "zivi": slip.Zivi,
    },
    friction.FrictionFactor.kind: _FRICTION_FACTORS,
    friction.Friction.kind: {
        **_FRICTION_FACTORS,
        "chisholm": friction.LockhartMartinelli,
        "cicchitti": friction.Cicchitti,
        "default": friction.MuellerSteinhagenHeck,
        "dukler": friction.Dukler,
        "friedel": friction.Friedel,
        "friedel-bauer": friction.FriedelBauer,
        "homogeneous": friction.McAdams,
        "lockhart-martinelli": friction.LockhartMartinelli,
        "martinelli-nelson": friction.MartinelliNelson,
        "mcadams": friction.McAdams,
        "mueller-steinhagen-heck": friction.MuellerSteinhagenHeck,
        "none": friction.NoFriction,
        "owens": friction.Owens,
        "paliwoda": friction.MuellerSteinhagenHeck,
        "souza": friction.Souza,
    },
    friction.LocalLoss.kind: {
        "chisholm": friction.ChisholmBend,
        "homogeneous": friction.HomogeneousLoss,
        "paliwoda": friction.PaliwodaBend,
        "wattelet": friction.WatteletBend,
    },
    heat_transfer.HeatTransfer.kind: {
        "annulus": heat_transfer.Annulus,
        "chaddock-noerager": heat_transfer.ChaddockNoerager,
        "chen": heat_transfer.Chen,
        "collier-pulling": heat_transfer.CollierPulling,
        "cooper": heat_transfer.Cooper,
        "default": heat_transfer.Regimes,
        "dengler-addoms": heat_transfer.DenglerAddoms,
        "dittus-boelter": heat_transfer.DittusBoelter,
        "forster-zuber": heat_transfer.ForsterZuber,
        "gnielinski": heat_transfer.Gnielinski,
        "guerrieri-talty": heat_transfer.GuerrieriTalty,
        "gungor-winterton": heat_transfer.GungorWinterton,
        "kandlikar": heat_transfer.Kandlikar,
        "laminar": heat_transfer.Laminar,
        "pierre": heat_transfer.Pierre,
        "schrock-grossman": heat_transfer.SchrockGrossman,
        "shah": lambda: heat_transfer.Regimes(boiling="shah-evaporation", condensing="shah-condensation"),
        "shah-condensation": heat_transfer.ShahCondensation,
        "shah-convective": heat_transfer.ShahConvective,
        "shah-evaporation": heat_transfer.ShahEvaporation,
        "vdi": heat_transfer.VDI,
        "wattelet": heat_transfer.Wattelet,
    },
    critical_heat_flux.CriticalHeatFlux.kind: {"candu": critical_heat_flux.Candu},
}
