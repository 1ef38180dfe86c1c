"""The sections of a report, whatever its format. To add one, add its function to `SECTIONS`."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial

from equiv.compare.results import A_DOMINATES, B_DOMINATES, Comparison, Relation
from equiv.model.policy import Policy
from equiv.render import phrases
from equiv.render.arrays import arrays_of
from equiv.render.catalogue import usage
from equiv.render.comparison import comparison_blocks
from equiv.render.document import (
    Block,
    Bullets,
    Code,
    Details,
    Facts,
    Figure,
    Group,
    Listing,
    Mark,
    Matrix,
    Paragraph,
    Section,
    Text,
    Title,
)
from equiv.render.evidence import evidence_texts
from equiv.render.report import diagrams, marks, summary
from equiv.render.report.ranking import ranking_section
from equiv.reports.results import EMPTY, Hasse, Pair, Report
from equiv.runtime.words import listing

_LONGEST_LABEL, _LONGEST_GIST = 32, 70
_SHARED = (
    "Parameters of the same name and shape are shared, unless a row sets them. Each pair has its "
    "own domain: the settings that both policies allow, with both lines live."
)
_INDEPENDENT = "No parameter is shared. A domain is every setting with both lines live."
_FAMILY = (
    "A family is every behaviour that a row can have, whatever values its parameters take. "
    "Here no parameter is shared."
)
_DASHED = (
    " A dashed arrow can start a path but not continue one: some row above its tail is not proved "
    "to be above its head, as happens when the domains of the pairs differ."
)
_MUTUAL = " An arrow with two heads joins rows that are equal as a pair, but differ towards others."


def report_page(report: Report) -> list[Block]:
    sections = [section for build in SECTIONS if (section := build(report))]
    return [Title(report.title, f"Scope: {summary.scope_text(report)}."), *sections]


def short_labels(report: Report) -> list[str]:
    """Labels for a matrix or a diagram. One that is cut short gets its row's number."""
    return [
        label if len(label) <= _LONGEST_LABEL else f"{label[: _LONGEST_LABEL - 8]}... #{number}"
        for number, label in enumerate((row.label for row in report.rows), 1)
    ]


def _anchor(pair: Pair) -> str:
    return f"pair-{pair.a + 1}-{pair.b + 1}"


def finding_blocks(report: Report) -> list[Block]:
    return [Group(title, [Bullets(found)]) for title, found in summary.findings(report).items()]


def summary_section(report: Report) -> Section:
    blocks = [Paragraph(summary.overview(report)), *finding_blocks(report)]
    if scope := next((pair.comparison.scope for pair in report.pairs if pair.comparison), None):
        blocks.append(Paragraph(phrases.dominance_text(scope), minor=True))
    return Section("summary", "Summary", blocks)


def _described(policy: Policy) -> Text:
    about = "".join(f" {mechanism.about}" for mechanism in policy.mechanisms if mechanism.about)
    usages = " ".join(dict.fromkeys(map(usage, policy.parameters)))
    words = f"{policy.title}.{about}"
    return [f"{words} Parameters: ", Code(usages)] if usages else words


def policies_section(report: Report) -> Section:
    facts: list[tuple[Text, Text]] = [
        (name, _described(policy))
        for name, policy in {row.name: row.policy for row in report.rows}.items()
    ]
    labels = zip(report.rows, short_labels(report), strict=True)
    facts += [
        (f"#{k}", row.label) for k, (row, short) in enumerate(labels, 1) if short != row.label
    ]
    return Section("policies", "Policies", [Facts(facts)])


def matrix_blocks(
    report: Report,
    labels: list[str],
    cell: Callable[[int, int], str],
    known: Mapping[str, Mark],
    linked: bool,
) -> list[Block]:
    """A matrix and its legend."""
    indices = range(len(labels))
    keys = {(i, j): cell(i, j) for i in indices for j in indices if i != j}

    def mark(i: int, j: int) -> Mark:
        plain = known[keys[i, j]]
        words = f"{labels[i]} against {labels[j]}: {marks.meaning(plain, labels[i], labels[j])}"
        return replace(plain, meaning=words, anchor=_anchor(report.pair(i, j)) if linked else None)

    used = set(keys.values())
    legend = [replace(m, meaning=marks.meaning(m)) for key, m in known.items() if key in used]
    return [
        Matrix(labels, [[mark(i, j) if i != j else None for j in indices] for i in indices]),
        Facts([(each, each.meaning) for each in legend]),
    ]


def _figure(report: Report, diagram: Hasse, meaning: str) -> Figure:
    labels = short_labels(report)
    caption = f"{meaning} So does a path of arrows. Equal rows share a box."
    if any(not arrow.chains for arrow in diagram.arrows):
        caption += _DASHED
    if any(arrow.mutual for arrow in diagram.arrows):
        caption += _MUTUAL
    return Figure(diagrams.drawing(diagram, labels), caption, diagrams.mermaid(diagram, labels))


def dominance_section(report: Report, linked: bool = True) -> Section | None:
    if not report.pairs:
        return None
    meaning = "An arrow from A to B says that A dominates B on the whole domain of that pair."
    opening = _INDEPENDENT if report.independent else _SHARED
    blocks = [
        Paragraph(f"{opening} Each cell leads to its pair." if linked else opening),
        *matrix_blocks(
            report,
            short_labels(report),
            partial(marks.dominance_cell, report),
            marks.DOMINANCE_MARKS,
            linked,
        ),
        _figure(report, report.dominance, meaning),
    ]
    return Section("dominance", "Dominance", blocks)


def families_section(report: Report, linked: bool = True) -> Section | None:
    if not report.pairs:
        return None
    if report.inclusion is None:
        note = "Families are compared only with some parameter free, and with given batch sizes."
        return Section("families", "Families", [Paragraph(note)])
    meaning = "An arrow from A to B says that every behaviour of B is a behaviour of A."
    narrowed = " A condition narrows only the rows that have all its parameters."
    blocks = [
        Paragraph(_FAMILY + narrowed if report.where else _FAMILY),
        *matrix_blocks(
            report,
            short_labels(report),
            partial(marks.family_cell, report),
            marks.FAMILY_MARKS,
            linked,
        ),
        _figure(report, report.inclusion, meaning),
    ]
    return Section("families", "Families", blocks)


def labelled_comparison(report: Report, pair: Pair) -> Comparison | None:
    """The comparison under the labels of its rows, which tell two settings of a policy apart."""
    a, b = report.rows[pair.a].label, report.rows[pair.b].label
    if pair.comparison is None:
        return None
    tried = tuple(replace(each, a=a, b=b) for each in pair.comparison.tried)
    return replace(pair.comparison, a=a, b=b, tried=tried)


def _pair(report: Report, pair: Pair) -> Details:
    a, b = report.rows[pair.a].label, report.rows[pair.b].label
    if comparison := labelled_comparison(report, pair):
        # The summary says what dominance means, once for all pairs.
        blocks = comparison_blocks(comparison, "page")[:-1]
        if pair.reason:
            blocks.insert(1, Paragraph(f"Note: {pair.reason}."))
    else:
        opening = "There is nothing to compare" if pair.verdict == EMPTY else "This is undecided"
        blocks = [Paragraph(f"{opening}: {pair.reason}.")]
    blocks.append(Listing([pair.command]))
    if pair.families:
        blocks += [Paragraph("As families:"), Bullets(evidence_texts(pair.families, a, b))]
    return Details(_anchor(pair), f"{a} and {b}", _gist(pair, a, b), blocks)


def _gist(pair: Pair, a: str, b: str) -> Text:
    """A short condition says more than that there is one."""
    standing = marks.standing(pair)
    shared = list(pair.comparison.shared) if pair.comparison else []
    opening = f"with the same {listing(shared)}, " if shared else ""
    leads: dict[str, tuple[str, Relation]] = {"a_may": (a, A_DOMINATES), "b_may": (b, B_DOMINATES)}
    if pair.comparison and standing in leads:
        leader, relation = leads[standing]
        region = pair.comparison.regions[relation]
        if region and len(region.text) <= _LONGEST_GIST and not arrays_of(pair.comparison):
            return [f"{opening}{leader} dominates where ", phrases.region_formula(region)]
    return opening + marks.meaning(marks.DOMINANCE_MARKS[standing], a, b)


def pairs_section(report: Report) -> Section | None:
    if not report.pairs:
        return None
    note = (
        "Regions are exact within the domain, and dominance includes equality. A run is a shortest "
        "one at its setting: X is the state of the line, and the last row shows the lag. Each "
        "command reproduces the regions and runs above it."
    )
    pairs = (_pair(report, pair) for pair in report.pairs)
    return Section("pairs", "Pairs", [Paragraph(note, minor=True), *pairs])


SECTIONS: tuple[Callable[[Report], Section | None], ...] = (
    summary_section,
    dominance_section,
    families_section,
    ranking_section,
    policies_section,
    pairs_section,
)
