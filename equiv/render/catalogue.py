"""Policies as text: the catalogue, and the heading of one policy."""

from collections.abc import Sequence
from typing import Any

from equiv.model.policy import Mechanism, Parameter, Policy
from equiv.render.layout import labelled, named, page, paragraph, table


def usage(parameter: Parameter) -> str:
    return parameter.name + ("", "[i]", "[i,j]")[parameter.subscripts or 0]


def catalogue_text(policies: Sequence[Mechanism]) -> str:
    rows = [[p.name, p.title, " ".join(map(usage, p.parameters))] for p in policies]
    hint = "A file's path or a composition such as ek+conwip serves wherever a name does."
    hints = [hint, "`equiv list NAME` prints a policy's file, and -o FILE makes a copy to edit."]
    return page([table([["name", "policy", "parameters"], *rows], indent=0), hints])


def copy_text(policy: Mechanism, path: str) -> str:
    wrote = f"Wrote a copy of {named(policy.title, policy.name)} to {path}."
    return page([paragraph(wrote), ["`equiv classify --help` explains the file."]])


def catalogue_data(policies: Sequence[Mechanism]) -> dict[str, Any]:
    return {
        "policies": [
            {
                "name": policy.name,
                "title": policy.title,
                "aliases": policy.aliases,
                "about": policy.about,
                "source": policy.source,
                "parameters": {usage(each): each.about for each in policy.parameters},
            }
            for policy in policies
        ]
    }


def policy_lines(policy: Policy) -> list[str]:
    about = " ".join(mechanism.about for mechanism in policy.mechanisms)
    meanings = {usage(each): each.about for each in policy.parameters if each.about}
    heading = paragraph(f"{named(policy.title, policy.name)}. {about}")
    return [*heading, *labelled(list(meanings.items()), indent=2)]
