"""Fits the project's docstrings to the API reference. mkdocs.yml loads this as an extension of Griffe."""

import re

import griffe


class Sections(griffe.Extension):
    def on_instance(self, *, obj: griffe.Object, **_: object) -> None:
        if obj.docstring:
            # Only under "Examples" is a doctest shown as code, and "Range" and "Source" are paragraphs.
            text = re.sub(r"^Example:$", "Examples:", obj.docstring.value, flags=re.M)
            text = re.sub(
                r"^Args:\n(?: .*\n?)+", lambda section: _one_entry_each(section[0]), text, flags=re.M
            )
            # After a plain space, Griffe would take the `b` of `a, b: ...` for the type of `a`.
            text = re.sub(
                r"^ {4}\S+(?:, \S+)+:",
                lambda names: names[0].replace(", ", ",\N{EN SPACE}"),
                text,
                flags=re.M,
            )
            obj.docstring.value = re.sub(r"^(Range|Source|Sources):", r"\n**\1:**", text, flags=re.M)

    def on_package(self, *, pkg: griffe.Module, **_: object) -> None:
        _show_private_bases(pkg)


def _one_entry_each(arguments: str) -> str:
    """`FL, xT: ...` becomes two entries, so that each is shown with its own type and default."""

    def entries(shared: re.Match[str]) -> str:
        names = shared[1].split(", ")
        together = " and ".join(f"`{name}`" for name in names)
        return "\n".join(f"    {name}: {together}:{shared[2]}" for name in names)

    return re.sub(r"^ {4}(\w+(?:, \w+)+):(.*(?:\n {5}.*)*)", entries, arguments, flags=re.M)


def _show_private_bases(module: griffe.Module) -> None:
    """A class shows the methods that it inherits from a base which has no page of its own."""
    for member in list(module.members.values()):
        if member.is_alias:
            continue
        if member.is_module:
            _show_private_bases(member)
        elif member.is_class:
            for base in member.mro():
                if base.name == "Solution" or base.name.startswith("_"):
                    for name, inherited in base.members.items():
                        if name not in member.members and inherited.is_function and name != "__init__":
                            member.set_member(name, griffe.Alias(name, inherited))
