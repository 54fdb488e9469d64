"""The places of one file, with their counts and populations."""

from collections.abc import Mapping
from typing import Annotated, Self

from pydantic import Field, model_validator

from simulator import limits
from simulator.errors import InputError, LimitError
from simulator.files.by_place import CountsByPlace
from simulator.files.places.matching import Finder
from simulator.population.place_codes import CodeFinder
from simulator.population.places import PlaceRow, PlaceTable
from simulator.records import WHOLE, Record, Text, require_distinct
from simulator.studies.fit.saved import LONGEST_SENTENCE, Sentences
from simulator.studies.fit.spec import Observed, source_text
from simulator.studies.forecasting.api import recent
from simulator.studies.nowcasting.updates import brought_up_to_date

MOST_COUNTS = 500_000  # of all places together, so that a set with them can still be saved


class Place(Record):
    name: Text
    counts: Observed
    population: Annotated[int, Field(strict=True, ge=0), WHOLE] | None = None
    codes: tuple[Text, ...] = Field((), max_length=20, description="From the table of populations.")
    notes: Sentences = Field((), description="Of the reader, which first says what the counts are.")


class LeftOut(Record):
    """A place without a forecast."""

    name: Text
    reason: str = Field(max_length=LONGEST_SENTENCE)

    @classmethod
    def because(cls, name: str, cause: str) -> Self:
        stop = "" if cause.endswith((".", "?")) else "."
        sentence = cause[:1].upper() + cause[1:] + stop
        return cls(name=source_text(name), reason=sentence[:LONGEST_SENTENCE])


class Places(Record):
    places: tuple[Place, ...] = Field(min_length=1, max_length=limits.PLACES)
    unread: tuple[LeftOut, ...] = ()
    source: Text | None = None
    by: Text = Field("", description="The heading of the places' names, or `columns`.")

    @model_validator(mode="after")
    def _check(self) -> Self:
        require_distinct((place.name for place in self.places), "places")
        return self

    @classmethod
    def of(cls, read: CountsByPlace, by: str, source: str) -> Self:
        """Raises the reading's question or error, if it has one."""
        if read.sample.error:
            raise read.sample.error
        places = []
        unread = dict(read.unread)
        for name, observations in read.counts.items():
            try:
                counts = recent(observations, f"{source} ({name})" if by else source)
            except InputError as error:
                unread[name] = error.cause
                continue
            notes = tuple(note[:LONGEST_SENTENCE] for note in observations.notes)
            places.append(
                Place(name=source_text(name), counts=counts, population=read.populations.get(name), notes=notes)
            )
        if not places:
            raise InputError(unread[next(iter(read.counts))])
        if (count := sum(len(place.counts.days) for place in places)) > MOST_COUNTS:
            cause = f"These are {count:,} counts, and the limit is {MOST_COUNTS:,}"
            raise LimitError(f"{cause}. Choose a shorter period or fewer places, or add up the age groups.")
        left_out = tuple(LeftOut.because(name, cause) for name, cause in unread.items())
        return cls(places=tuple(places), unread=left_out, source=source_text(source), by=source_text(by))

    @property
    def without_population(self) -> list[str]:
        return [place.name for place in self.places if place.population is None]

    def population_table(self) -> PlaceTable:
        known = [place for place in self.places if place.population is not None]
        return PlaceTable([PlaceRow(place.name, place.population or 0, codes=place.codes) for place in known])

    def rows_in(self, table: PlaceTable) -> dict[str, PlaceRow]:
        """The table's row for each place that it has, by its name or by a code such as OH for Ohio."""
        find = Finder(table)
        find_standard = CodeFinder(table.names)
        rows = {}
        for place in self.places:
            index = find(place.name)
            if index is None and (name := find_standard(place.name)):
                index = find(name)
            if index is not None:
                rows[place.name] = table.places[index]
        return rows

    def after(self, earlier: "Places") -> Self:
        """Each place with the editions of the counts that it brings up to date."""
        old = {place.name: place.counts for place in earlier.places}
        places = [
            place.model_copy(update={"counts": brought_up_to_date(old[place.name], place.counts)})
            if place.name in old
            else place
            for place in self.places
        ]
        return self.model_copy(update={"places": tuple(places)})

    def with_populations(self, rows: Mapping[str, PlaceRow]) -> Self:
        """`rows` are by the places' names. A place without one keeps what it had."""
        places = []
        for place in self.places:
            if row := rows.get(place.name):
                codes = [code for code in (row.name, *row.codes) if code != place.name]
                changes = {"population": row.people, "codes": list(map(source_text, codes))[:20] or place.codes}
                places.append(Place.from_dict({**dict(place), **changes}))
            else:
                places.append(place)
        return self.model_copy(update={"places": tuple(places)})
