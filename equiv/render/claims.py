"""Claims and their outcomes as text, JSON and an index."""

import os
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any
from urllib.parse import quote

from equiv.proof.claim import Claim
from equiv.proof.results import Outcomes
from equiv.render import markdown
from equiv.render.layout import counted, page, paragraph, vector
from equiv.render.phrases import relation_text, stages_text
from equiv.render.views import to_json, to_text


def _relation(claim: Claim) -> str:
    a, b = (policy.name for policy in claim.request.policies)
    return relation_text(claim.expect, *((a, b) if a != b else (f"{a} (a)", f"{b} (b)")))


def _line(claim: Claim) -> str:
    request = claim.request
    facts = [stages_text(claim.stages or "all", claim.least)]
    if request.sizes != ():
        facts.append(f"batch sizes {vector(request.sizes)}" if request.sizes else "any batch sizes")
    if request.servers:
        facts.append(f"servers {vector(request.servers)}")
    facts += ["independent parameters"] * request.independent
    return ", ".join(facts + ["infinite values allowed"] * request.allows_infinity)


def _conditions(claim: Claim) -> list[str]:
    return [" ".join(text.split()) for text in (*claim.request.where, *claim.request.values)]


def statement(claim: Claim) -> str:
    where = "; ".join(_conditions(claim))
    return f"{_relation(claim)}{f' where {where}' * bool(where)} ({_line(claim)})"


def outcomes_text(result: Outcomes) -> str:
    lines = []
    for outcome in result.outcomes:
        lines += paragraph(str(outcome.claim), outcome.status, 10)
        lines += paragraph(outcome.statement, indent=10)
        lines += paragraph(outcome.detail, indent=10)
        if outcome.comparison:
            lines += ["", to_text(outcome.comparison), ""]
    counts = Counter(outcome.status for outcome in result.outcomes)
    totals = ", ".join(f"{count} {status}" for status, count in counts.items())
    return page([lines, [f"{counted(len(result.outcomes), 'claim')}: {totals}."]])


def outcomes_data(result: Outcomes) -> dict[str, Any]:
    return {
        "claims": [
            {
                "claim": str(outcome.claim),
                "statement": outcome.statement,
                "status": outcome.status,
                "detail": outcome.detail,
                "comparison": outcome.comparison and to_json(outcome.comparison),
            }
            for outcome in result.outcomes
        ]
    }


def index_markdown(claims: Sequence[Claim], folder: Path) -> str:
    rows = []
    for claim in claims:
        link = quote(Path(os.path.relpath(claim.beside("md"), folder)).as_posix())
        where = "; ".join(map(markdown.code, _conditions(claim)))
        rows.append(
            [
                f"[{markdown.escaped(claim.title or claim.path.stem)}]({link})",
                markdown.escaped(_relation(claim)) + f" where {where}" * bool(where),
                markdown.escaped(_line(claim)),
                markdown.escaped(claim.source),
            ]
        )
    opening = "Written by `equiv prove --index`. `equiv verify` on this folder checks every proof."
    listing = markdown.table(["Claim", "Statement", "Scope", "Source"], rows)
    return page([["# Proved claims"], [opening], listing]) + "\n"
