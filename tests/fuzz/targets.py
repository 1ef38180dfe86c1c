"""What is fuzzed. Each target reads its input as a command would, and uses what it has read."""

import json
import math
import re
import shutil
import tomllib
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import NamedTuple

from equiv.compare.point import Point
from equiv.evaluation.linefile import load_line
from equiv.expr.notation import condition_text
from equiv.expr.syntax import parse
from equiv.expr.terms import Setting
from equiv.expr.unparse import node_text
from equiv.model.catalogue import load
from equiv.model.question import pose, pose_at
from equiv.model.request import Request
from equiv.proof.claim_files import find_claims
from equiv.proof.scope import general_scope
from equiv.proof.trusted.certificate import (
    COUNTERS,
    INDUCTION,
    Certificate,
    Lemma,
    Rejected,
    digest,
    parts_of,
    read_certificate,
)
from equiv.proof.trusted.checker import obligations, settle
from equiv.proof.trusted.claim import read_claim
from equiv.render.as_text import terminal_page
from equiv.render.claims import statement
from equiv.render.data import json_text
from equiv.render.lines import reading_blocks, reading_data
from equiv.runtime import clock
from equiv.runtime.errors import InputError, Undecided
from tests.fuzz import mutation
from tests.support import workbooks

ROOT = Path(__file__).parent.parent.parent
_EXACT = "atlas/shared/bss_dominates_ks"
ACCEPTED = "accepted"
_SECONDS = 0.5
_REFUSALS = (InputError, Undecided, Rejected)


class Target(NamedTuple):
    run: Callable[[bytes, Path], None]
    seeds: Callable[[], list[bytes]]
    mutate: Callable


def attempt(name, data, folder):
    """`ACCEPTED`, or the message that refuses the input. Any other error is a finding."""
    try:
        with clock.limit(_SECONDS):
            TARGETS[name].run(data, folder)
    except _REFUSALS as error:
        assert str(error), "a refusal names its cause"
        return str(error)
    return ACCEPTED


def _saved(path, data):
    path.parent.mkdir(exist_ok=True)
    path.write_bytes(data)
    return path


def _each_line(data):
    """Lines of several shapes. Which of them an input meets depends on its length."""
    return [
        {"stages": 3},
        {"stages": 2, "infinite": True},
        {"stages": 2, "batch": "any"},
        {"stages": 3, "batch": "4,2,1", "infinite": True},
        {"stages": 1},
    ][len(data) % 5]


def _use(question):
    """Print the domain, and find the forms at one setting."""
    condition_text(question.given(question.stated))
    point = Point(question, Setting(dict.fromkeys(question.free, 2)))
    if not point.fault():
        assert all(forms.tight for forms in point.forms)


def _expression(data, _):
    text = data.decode(errors="surrogateescape")  # as Python reads a command line
    with suppress(InputError):
        pose(["eck", "gks"], values=[text])
    node = parse(text)
    assert parse(node_text(node)) == node, "a tree is printed as text that reads back the same"
    _use(pose(["eck", "gks"], where=text, **_each_line(data)))


def _policy(data, folder):
    policy = load(_saved(folder / "policy.toml", data))
    line = _each_line(data)
    stages = line.pop("stages")
    if len(data) % 7 == 0:
        policy = load(f"{folder / 'policy.toml'}+conwip")
    request = Request.of([policy], **line)
    _use(pose_at(request, request.implied_stages() or stages))


def _claim(data, folder):
    if not (folder / "policies").exists():
        shutil.copytree(ROOT / "proofs" / "policies", folder / "policies")
    [claim] = find_claims(_saved(folder / "claims" / "claim.toml", data).parent)
    statement(claim, general_scope(claim.request, claim.least, claim.stages))
    lemmas = dict.fromkeys(parts_of(claim.expect), Lemma(True, "(not violated)"))
    method = COUNTERS if claim.stages else INDUCTION
    obligations(claim, Certificate(digest(claim), method, claim.least, (), lemmas))


@cache
def _false_claims():
    """True claims without their conditions, by the method of the proof that each had."""
    stems = {b"sweep": "published/gks_equals_ek", b"closed forms": _EXACT}
    true = {method: read_claim(ROOT / "proofs" / f"{stem}.toml") for method, stem in stems.items()}
    false = {m: replace(c, request=replace(c.request, where=())) for m, c in true.items()}
    return false | {b"": replace(false[b"sweep"], stages=2, least=2)}


def _certificate(data, folder):
    """No certificate proves a false claim. One counts as accepted if it gets as far as cvc5."""
    false = next(claim for method, claim in _false_claims().items() if method in data)
    claim = replace(false, path=folder / "false.toml")
    _saved(claim.beside("json"), re.sub(b"[0-9a-f]{64}", digest(claim).encode(), data))
    owed = obligations(claim, read_certificate(claim))
    with suppress(Rejected, Undecided):
        settle(owed)
        raise AssertionError("a false claim is verified")


def _line(ending):
    def run(data, folder):
        if ending == "xlsx" and not data.startswith(b"PK"):
            data = workbooks.packed(dict(zip(workbooks.PARTS, data.split(b"\n"), strict=False)))
        line = load_line(_saved(folder / f"line.{ending}", data))
        json_text(reading_data(line))
        assert all(each.isprintable() for each in terminal_page(reading_blocks(line)).split("\n"))
        assert all(0 < each <= math.inf for each in line.capacities)
        assert all(stage.loads.min() > -1e-9 for stage in line.stages)
        for machine in line.machines:
            assert machine.phase_count > 100 or all(rate > 0 for rate, _ in machine.phases)

    return run


def _sheets():
    return _examples("csv", ",") + _files("tests/cases/*.csv")


def _workbooks():
    """Whole, and as its parts in a line each, which a mutant can change and still unpack."""
    return ["\n".join(list(workbooks.PARTS.values())[:4]).encode(), workbooks.packed()]


def _files(*patterns):
    return [path.read_bytes() for each in patterns for path in sorted(ROOT.glob(each))]


def _examples(language, word):
    """The manual's blocks of that language that hold the word."""
    pages = b"\n".join(_files("docs/*.md")).decode()
    blocks = re.findall(rf"^```{language}\n(.*?)^```", pages, re.DOTALL | re.MULTILINE)
    return [block.encode() for block in blocks if word in block]


def _policies():
    return _files("policies/*.toml", "proofs/policies/*.toml") + _examples("toml", "arcs =")


def _claims():
    return _files("proofs/published/*.toml", "proofs/further/*.toml", f"proofs/{_EXACT}.toml")


def _expressions():
    tables = [tomllib.loads(each.decode()) for each in _policies() + _claims()]
    texts = {
        t for table in tables for key in ("where", "assume", "set") for t in table.get(key, ())
    }
    return [text.encode() for text in sorted(texts)]


def _certificates():
    [sweep] = _files("proofs/published/gks_equals_ek.proof.json")
    fixed = ({**json.loads(sweep), "example_stages": 2, "method": m} for m in ("counters", "forms"))
    return [
        sweep,
        *_files(f"proofs/{_EXACT}.proof.json"),
        *(json.dumps(each).encode() for each in fixed),
    ]


TARGETS = {
    "expression": Target(_expression, _expressions, mutation.expression),
    "policy": Target(_policy, _policies, mutation.toml_file),
    "claim": Target(_claim, _claims, mutation.toml_file),
    "certificate": Target(_certificate, _certificates, mutation.json_file),
    "line-toml": Target(_line("toml"), lambda: _examples("toml", "[[stage]]"), mutation.toml_file),
    "line-csv": Target(_line("csv"), _sheets, mutation.csv_file),
    "line-xlsx": Target(_line("xlsx"), _workbooks, mutation.xml_parts),
}
