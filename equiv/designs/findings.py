"""What `explore` returns if it is given a line."""

from dataclasses import dataclass

from equiv.designs.results import Design, Designs
from equiv.families.results import Exploration


@dataclass(frozen=True)
class RankedExploration(Exploration):
    """`ranking` has the optimum, the known policies, and the new families under their files.

    `catalogue` names the known policies that are not the user's own.
    """

    ranking: Designs
    catalogue: tuple[str, ...]

    @property
    def best_of_catalogue(self) -> Design | None:
        return next((each for each in self.ranking.designs if each.policy in self.catalogue), None)

    @property
    def new_designs(self) -> tuple[Design, ...]:
        """Cheapest first."""
        files = {find.file for find in self.new}
        return tuple(each for each in self.ranking.designs if each.policy in files)

    def gain(self, design: Design) -> float | None:
        """What it saves over the best of the catalogue, as a share of that one's cost."""
        best = self.best_of_catalogue
        return 1 - design.cost / best.cost if best and best.cost else None

    @property
    def exit_code(self) -> int:
        return super().exit_code if self.ranking.is_decided else 3
