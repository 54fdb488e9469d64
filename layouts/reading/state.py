"""All that a table's dialog is drawn from."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from layouts import controls
from layouts.options import Answers, HeldFile
from simulator import InputError
from simulator.files.choices import Kind
from simulator.files.reading import Reading
from simulator.population.ages import band_labels, parse_band
from simulator.scenario import Scenario

if TYPE_CHECKING:
    from layouts.screen import View

COUNTS_DIALOG = "import_counts"
FILE_DIALOGS = ("import_matrix", "import_population", COUNTS_DIALOG)  # a file is kept only while one is open


@dataclass(frozen=True)
class Upload:
    """A file or pasted text, and what was made of it."""

    kind: Kind
    held: HeldFile
    text: str = ""  # if it was pasted, and is short
    reading: Reading[Any] | None = None
    sketch: Any = None  # the result, or else a stand-in while a question about the numbers' meaning is open

    @property
    def key(self) -> str:
        return self.held.get("key", "")

    @property
    def name(self) -> str:
        return self.held.get("name", "")

    @property
    def answers(self) -> Answers:
        return self.held.get("answers", {})

    @property
    def result(self) -> Any:
        return self.reading.result if self.reading else None

    @property
    def error(self) -> InputError | None:
        return self.reading.error if self.reading else None

    def answering(self, option: str) -> controls.Command:
        """The command that answers one of the `Choices` for this file."""
        return controls.do("answer", about=self.kind, option=option)


def setting(view: "View", key: str, default: Any = "") -> Any:
    """One of the open dialog's own settings. Each dialog starts without any."""
    value = view.options.get("dialog", {}).get(key)
    return default if value is None else value


def setter(key: str) -> controls.Command:
    """The command that changes a `setting`."""
    return controls.show(f"options.dialog.{key}")


def band_starts(scenario: Scenario) -> list[int]:
    """The first ages of the scenario's groups, if those are several bands that cover all ages."""
    groups = scenario.population.groups
    bands = {band for band in map(parse_band, groups) if band}
    starts = sorted({first for first, _ in bands})
    if len(groups) < 2 or len(starts) < len(groups) or starts[0] != 0:
        return []
    without_gaps = set(map(parse_band, band_labels(starts)))
    return starts if bands == without_gaps else []
