"""What `draw` and `export` return."""

from base64 import b64encode
from collections import Counter
from dataclasses import dataclass, field
from html import escape
from pathlib import Path

from equiv.model.parameters import Shaped, shaped
from equiv.model.question import Question
from equiv.model.terms import Value
from equiv.result import Result
from equiv.scenes.curves import Curves
from equiv.scenes.diagram import Diagram
from equiv.scenes.petri import PetriNet
from equiv.scenes.regions import RegionMap

Scene = Diagram | Curves | RegionMap
_MEDIA = {"svg": "image/svg+xml", "png": "image/png"}


@dataclass(frozen=True)
class Subject:
    """The policies and the line that a picture or a model shows."""

    names: tuple[str, ...]
    titles: tuple[str, ...]
    stages: int
    batch: tuple[int, ...] | None  # None if symbolic
    servers: tuple[Value, ...] | None
    parameters: Shaped  # those that are set
    where: tuple[str, ...] = ()

    @staticmethod
    def of(question: Question, where: tuple[str, ...] = ()) -> "Subject":
        # A vector with open or unused entries has no full list, so it goes entry by entry.
        counts = Counter(var.family for var in question.fixed if len(var.at) == 1)
        partial = {family for family, count in counts.items() if count < question.stages}
        whole = {var: value for var, value in question.fixed.items() if var.family not in partial}
        entries = {str(v): question.fixed[v] for v in sorted(question.fixed) if v not in whole}
        return Subject(
            tuple(side.policy.name for side in question.sides),
            tuple(side.policy.title for side in question.sides),
            question.stages,
            question.batch,
            question.servers,
            {**shaped(whole, question.stages), **entries},
            where,
        )


@dataclass(frozen=True)
class Picture(Result):
    """`contents` is the file, and `scene` holds the numbers behind it."""

    kind: str  # diagram, curves or map
    subject: Subject
    format: str
    path: Path | None
    scene: Scene = field(repr=False)
    contents: bytes = field(repr=False)

    def _repr_html_(self) -> str:
        if self.format not in _MEDIA:
            return f"<p>Wrote <code>{escape(str(self.path))}</code>.</p>"
        source = f"data:{_MEDIA[self.format]};base64,{b64encode(self.contents).decode()}"
        words = escape(f"{self.kind} of {' and '.join(self.subject.titles)}")
        return f'<img src="{source}" alt="{words}" style="max-width: min(100%, 60em)">'


@dataclass(frozen=True)
class Export(Result):
    """`contents` is the file."""

    subject: Subject
    format: str
    path: Path | None
    net: PetriNet = field(repr=False)
    contents: str = field(repr=False)

    def _repr_html_(self) -> str:
        return f"<pre>{escape(self.contents)}</pre>"
