"""The match between a file's columns and a model's inputs."""

from __future__ import annotations

from collections.abc import Mapping

from acausal.data.readers.notices import warn
from acausal.data.signals import Table
from acausal.errors import DataError, did_you_mean


def match_inputs(tables: Mapping[str, Table], inputs: Mapping[str, str | None]) -> dict[str, Table]:
    """The tables that feed a model, by input. `inputs` gives each input's declared unit.

    A name matches in another letter case only where that is unambiguous. Columns that match no input are
    reported in one `AcausalWarning`; if none matches, or a unit does not fit, that is a `DataError`.
    """
    path, text_columns = getattr(tables, "path", "the file"), getattr(tables, "text_columns", {})
    names = [*tables, *text_columns]
    input_of = {name: name for name in names if name in inputs}
    spare = [name for name in names if name not in inputs]
    for name in spare:
        fitting = [i for i in inputs if i.casefold() == name.casefold() and i not in names]
        rivals = [other for other in spare if other.casefold() == name.casefold()] if fitting else []
        if fitting and len(fitting) + len(rivals) > 2:
            raise DataError(
                f"{getattr(tables.get(name), 'origin', path)}: it is unclear how the columns {rivals} match "
                f"the inputs {fitting}. Spell them alike, in the file or with names=a,b,c."
            )
        if fitting:
            input_of[name] = fitting[0]
    for name, target in input_of.items():
        if name not in tables:
            raise DataError(f"{text_columns[name]}: input '{target}' needs numbers, but this is text.")
        tables[name].in_unit(inputs[target], target)

    unmatched = [name for name in names if name not in input_of]
    hints = "".join(
        dict.fromkeys(did_you_mean(name, set(inputs) - set(input_of.values())) for name in unmatched[:3])
    )
    listed = ", ".join(unmatched[:10]) + (f" and {len(unmatched) - 10} more" if len(unmatched) > 10 else "")
    if not input_of:
        raise DataError(
            f"No column of {path} ({listed}) is named like an input ({', '.join(inputs):.300}).{hints} "
            "Rename the columns, in the file or with names=a,b,c."
        )
    if unmatched and not getattr(tables, "has_spares", False):
        warn(f"These columns of {path} match no input: {listed}.{hints}")
    return {target: tables[name] for name, target in input_of.items()}
