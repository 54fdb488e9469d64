"""An age distribution and a contact matrix as a file or a country gives them, before they join a scenario."""

from dataclasses import dataclass, replace

from simulator import limits
from simulator.errors import InputError
from simulator.population.ages import apportion


@dataclass(frozen=True)
class PopulationTable:
    groups: list[str]
    values: list[float]  # whole people; or, by `unit`, shares or per cent as given
    unit: str  # "people", "shares" or "percent"
    notes: list[str]

    def sizes(self, total: int | None = None) -> list[int]:
        """Whole people, scaled to `total` if it is given. Shares and per cent need it."""
        if total is None:
            if self.unit != "people":
                raise InputError("The file gives shares of the population, so the total is needed.", "total")
            return apportion(round(sum(self.values)), self.values)
        if not (1 <= total <= limits.PEOPLE and total == int(total)):
            raise InputError(f"must be a whole number from 1 to {limits.PEOPLE:,}", "total")
        return apportion(int(total), self.values)


@dataclass(frozen=True)
class MatrixTable:
    groups: list[str] | None  # None when the file has no labels
    matrix: list[list[float]]  # [person's group][contact's group]
    notes: list[str]

    def transposed(self) -> "MatrixTable":
        matrix = [list(column) for column in zip(*self.matrix, strict=True)]
        return replace(self, matrix=matrix, notes=[*self.notes, "Rows and columns were swapped."])
