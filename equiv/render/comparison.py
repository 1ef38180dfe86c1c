"""The answer of `check`, at one N or for every N."""

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from equiv.compare.results import (
    A_DOMINATES,
    EQUAL,
    RELATIONS,
    CasePair,
    Comparison,
    Match,
    Relation,
    Step,
    Witness,
)
from equiv.expr.conditions import literals
from equiv.expr.notation import number_text
from equiv.expr.syntax import walk
from equiv.expr.terms import Value
from equiv.expr.trees import ALWAYS, NEVER
from equiv.expr.unparse import node_text
from equiv.model.parameters import SIDES
from equiv.proof.results import GeneralComparison, Guess
from equiv.render import phrases
from equiv.render.arrays import arrays_blocks, arrays_of
from equiv.render.as_text import fits_width, plain_text, terminal_page
from equiv.render.data import comparison_data
from equiv.render.document import (
    NARROW,
    Block,
    Code,
    Facts,
    Group,
    Math,
    Medium,
    Paragraph,
    Stack,
    Table,
    Text,
    Typeset,
    View,
    formula,
    inlines,
    joined,
)
from equiv.render.layout import vector
from equiv.runtime.words import counted

SCREEN_LINES = 24
TALL_SCREEN_LINES = 40
_MOST_EVENTS = 6  # that a round spells out


class _Cut(NamedTuple):
    """How much of an answer is shown. None is no limit."""

    rows: tuple[int | None, int | None]  # of the first run, and of the second
    characters: int | None = None  # of a condition
    causes: bool = True


# Each is tried in turn, until the answer fits in its lines. Runs are cut to fit a small screen;
# regions are the answer, so they are left out only to fit a tall one.
_SCREEN_CUTS = (
    (_Cut((12, 12), 900), SCREEN_LINES),
    (_Cut((4, 4), 900), SCREEN_LINES),
    (_Cut((8, 0), 900), SCREEN_LINES),
    (_Cut((4, 4), 900, causes=False), SCREEN_LINES),
    (_Cut((8, 0), 900, causes=False), SCREEN_LINES),
    (_Cut((4, 0), 900), TALL_SCREEN_LINES),
    (_Cut((0, 0), 900), TALL_SCREEN_LINES),
    (_Cut((4, 0), 400), TALL_SCREEN_LINES),
    (_Cut((0, 0), 300), TALL_SCREEN_LINES),
    (_Cut((0, 0), 100), TALL_SCREEN_LINES),
)
_EVERY_N_CUT, _PAGE_CUT, _UNCUT = _Cut((5, 5)), _Cut((24, 24)), _Cut((None, None))


def comparison_blocks(result: Comparison, medium: Medium) -> list[Block]:
    """The last block says what dominance means."""
    *blocks, meaning = _fitted(result, medium)
    return [*blocks, *_forms(result, medium), meaning]


def _fitted(result: Comparison, medium: Medium) -> list[Block]:
    if medium != "screen":
        return _blocks(result, medium, _UNCUT if medium == "terminal" else _PAGE_CUT)
    if isinstance(result, GeneralComparison):
        return _blocks(result, medium, _EVERY_N_CUT)
    for cut, lines in _SCREEN_CUTS:
        blocks = _blocks(result, medium, cut)
        if terminal_page(blocks).count("\n") < lines:
            break
    return blocks


def _blocks(result: Comparison, medium: Medium, cut: _Cut) -> list[Block]:
    blocks: list[Block] = [
        Paragraph(phrases.headline(result)),
        _facts(result, medium, cut),
        _regions(result, cut),
    ]
    blocks += arrays_blocks(arrays_of(result))
    matches = [_match(result, side, match) for side, match in result.matches.items()]
    blocks.append(
        Stack([Paragraph(_within(each, cut.characters, "a mapping")) for each in matches])
    )
    for each in result.tried:
        title = f"With batch sizes {vector(each.scope.batch or ())}:"
        blocks.append(Group(title, [_regions(each, cut)]))
    for witness, rows in zip(result.witnesses, cut.rows, strict=False):
        run = _run(result, witness, medium, rows)
        blocks.append(Stack([run, *_cause(result, witness)]) if cut.causes and rows != 0 else run)
    return [*blocks, Paragraph(phrases.dominance_text(result.scope), minor=True)]


def _facts(result: Comparison, medium: Medium, cut: _Cut) -> Facts:
    domain = phrases.domain_inlines(result.scope)
    room = None if cut.characters is None else 2 * cut.characters
    rows: list[tuple[Text, Text]] = [
        ("Line", phrases.line_text(result.scope)),
        ("Domain", _within(domain, room, "it")),
    ]
    # The reader of a page has not seen the command, which tells a from b.
    if medium not in NARROW and _names_a_side(domain):
        rows.append(("Sides", f"a is {result.a}, and b is {result.b}"))
    rows.append(("Method", phrases.method_text(result)))
    if expectation := phrases.expectation_text(result):
        rows.append(("Expected", expectation))
    rows += (("Note", note) for note in (*phrases.sharing_notes(result), *result.scope.notes))
    return Facts(rows)


def _names_a_side(text: Text) -> bool:
    trees = (each.tree for each in inlines(text) if isinstance(each, Math))
    return any(node.text.startswith(("a.", "b.")) for tree in trees for node in walk(tree))


def _within(text: Text, characters: int | None, what: str) -> Text:
    """Half a condition would read as another condition, so a long one is left out whole."""
    if characters is None or len(plain_text(text)) <= characters:
        return text
    return _left_out(what)


def _left_out(what: str) -> str:
    return f"({what} is too long for one screen: see --full)"


def _regions(result: Comparison, cut: _Cut) -> Facts:
    rows: list[tuple[Text, Text]] = []
    for relation in RELATIONS:
        rows.append((phrases.relation_label(relation, result), _region(result, relation, cut)))
        if isinstance(result, GeneralComparison) and relation in result.long_forms:
            # One direction in few words says more to a reader than both in many.
            guess = result.guesses.get(relation)
            if (
                guess
                and (guess.sufficient or guess.necessary)
                and guess.tree not in (ALWAYS, NEVER)
            ):
                rows.append(("", ["that is ", *inlines(_guess(guess))]))
    return Facts(rows)


def _region(result: Comparison, relation: Relation, cut: _Cut) -> Text:
    region, general = result.regions[relation], isinstance(result, GeneralComparison)
    if region is None:
        if isinstance(result, GeneralComparison) and relation in result.guesses:
            return _guess(result.guesses[relation])
        if (holds := result.holds[relation]) is not None:
            return "everywhere" if holds else "not everywhere"
        return "undecided" if phrases.was_asked(relation, result) else "not asked"
    single = result.scope.single and not general
    if region.everywhere:
        return "yes" if single else "everywhere"
    if region.nowhere:
        return "no" if single else "nowhere"
    if relation != EQUAL and region == result.regions[EQUAL]:
        return "only where they are equal"
    if general:
        return ["where ", phrases.region_formula(region), " (proved sufficient and necessary)"]
    if cut.characters is not None and len(f"where {region.text}") > cut.characters:
        size = counted(len(list(literals(region.condition))), "comparison")
        return _left_out(f"a region of {size}")
    return ["where ", phrases.region_formula(region)]


def _guess(guess: Guess) -> Text:
    seen = f"only checked for {phrases.lengths_text(guess.checked)}"
    if guess.condition in ("true", "false"):
        return f"undecided ({'everywhere' if guess.condition == 'true' else 'nowhere'} is {seen})"
    condition = Math(guess.tree, guess.condition)
    if guess.sufficient:
        return ["at least where ", condition, f" (proved sufficient; necessity is {seen})"]
    if guess.necessary:
        return ["at most where ", condition, f" (proved necessary; sufficiency is {seen})"]
    return ["perhaps where ", condition, f" ({seen})"]


def _match(result: Comparison, side: str, match: Match | None) -> Text:
    a, b = phrases.short_names(result)
    ours, theirs = (a, b) if side == "a" else (b, a)
    if match is None:
        return f"Whether every setting of {ours} equals one of {theirs} is undecided."
    if not match.always:
        setting = phrases.setting_text(match.unmatched or {}, match.batch, result.scope)
        return f"No setting of {theirs} in the domain equals {ours} at {setting}."
    sentence = f"Every setting of {ours} equals one of {theirs}"
    if not match.mapping:
        return f"{sentence}."
    equations = (formula(f"{name} = {value}") for name, value in match.mapping.items())
    return [f"{sentence}: ", *joined(", ", equations)]


def _run(result: Comparison, witness: Witness, medium: Medium, most: int | None) -> Block:
    """The counterexample, in a table of about `most` rows."""
    sentence = phrases.witness_text(result, witness)
    if not witness.common:
        return Paragraph(f"{sentence}. The two have no state in common.")
    if witness.steps is None:
        ends = f"from X = {vector(witness.start)} to X = {vector(witness.state)}"
        return Paragraph(f"{sentence}, {ends}. The run is too irregular to list.")
    if most == 0:
        return Paragraph(f"{sentence} (see --full).")
    steps = witness.steps
    # Each shown step, and the number of those left out in between.
    shown: list[Step | int] = list(steps)
    if most is not None and len(steps) > most + 1:
        shown = [*steps[: most // 2], len(steps) - most, *steps[most // 2 - most :]]

    def run(heading: list[str], cells: Callable[[Step], Iterable[Sequence[Value]]]) -> Group:
        rows: list[list[Text]] = []
        for step in shown:
            if isinstance(step, Step):
                rows.append([_events(step), *map(_numbers, cells(step))])
            else:
                gap = Typeset("... (see --full)", f"({step} steps left out)")
                rows.append([gap, *("" for _ in heading)])
        return Group(f"{sentence}:", [Table(["event", *heading], rows)])

    names = [f"{name} in process" for name in phrases.short_names(result)]
    whole = run(["state X", *names], lambda step: (step.state, *step.wip))
    if medium != "screen" or fits_width(Group("", whole.blocks)):
        return whole
    # A long line has no room for whole vectors, and one stage tells the two apart.
    stage = witness.stage
    heading = [f"{name}[{stage}]" for name in names]
    return run(heading, lambda step: ([wip[stage - 1]] for wip in step.wip))


def _cause(result: Comparison, witness: Witness) -> list[Block]:
    if (cause := witness.cause) is None:
        return []
    sides = SIDES if witness.refutes == A_DOMINATES else SIDES[::-1]
    names = dict(zip(SIDES, phrases.short_names(result), strict=True))
    ours, theirs = (number_text(cause.allowed[side]) for side in sides)
    sizes = f"{ours} in {names[sides[0]]} and {theirs} in {names[sides[1]]}"
    opening = f"Entry ({vector(cause.entry)}) allows {sizes}. The arcs that bind: "
    return [Paragraph([opening, *joined(", ", map(Code, cause.arcs)), "."])]


def _forms(result: Comparison, medium: Medium) -> list[Block]:
    """A table, or the entries one below the other where it is too wide."""
    if result.forms is None:
        return []
    title = "Tight forms. Those marked * differ at some setting:"
    names = phrases.short_names(result)
    rows: list[list[Text]] = []
    for pair in result.forms:
        if isinstance(pair, CasePair):
            label = f"T(i,j) for {node_text(pair.scope)}"
        else:
            label = f"T({vector(pair.entry)})"
        label += " *" if pair.differ else ""
        rows.append([label, Math.of(pair.a), Math.of(pair.b)])
    table = Table(["entry", *names], rows)
    if medium not in NARROW or fits_width(Group("", [table])):
        return [Group(title, [table])]
    listed = (
        Group(plain_text(label), [Facts(list(zip(names, both, strict=True)))])
        for label, *both in rows
    )
    return [Group(title, list(listed))]


def _events(step: Step) -> Typeset:
    def spelt(times: str) -> str:
        names = [name if n == 1 else f"{name} {times} {n}" for name, n in step.events]
        if len(names) > _MOST_EVENTS and _is_a_row(step):
            names[2:-1] = ["..."]
        events = ", ".join(names)
        return f"({events}) {times} {step.repeat}" if step.repeat > 1 else events or "start"

    return Typeset(spelt("x"), spelt("×"))


def _is_a_row(step: Step) -> bool:
    """Whether, after its first event, consecutive stages complete equally often."""
    (name, count), *_ = rest = step.events[1:]
    first = int(name.removeprefix("finish[").removesuffix("]"))
    return all(each == (f"finish[{k}]", count) for k, each in enumerate(rest, first))


def _numbers(values: Sequence[Value]) -> Typeset:
    text = vector(values)
    return Typeset(text, text.replace("-", "−").replace("inf", "∞"))


VIEWS = {Comparison: View(comparison_blocks, comparison_data)}
