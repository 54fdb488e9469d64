"""What tabs and dialogs remember between requests. It stays in the browser's tab, and is never saved or shared."""

from typing import Annotated, Any, Literal

from pydantic import ConfigDict, ValidationError, ValidatorFunctionWrapHandler, WrapValidator, with_config
from typing_extensions import TypedDict

Answers = dict[str, str | int | bool | list[str] | list[int]]  # to a reader's questions, by option


class HeldFile(TypedDict, total=False):
    """A table that waits on the server, and how it is to be read."""

    name: str  # empty for pasted text
    key: str
    arrived: float  # the share so far, until it is whole
    answers: Answers
    recalled: bool  # whether some of them are from an earlier file
    open_filter: str | None  # by heading
    search: str  # in the open filter
    by: str  # the heading of the places that are all to be forecast; empty for one place


class DialogSettings(TypedDict, total=False):
    """The settings of the open dialog for a country, age bands or a file. Each such dialog starts without any."""

    bands: str
    scaled: bool
    total: str
    search: str
    country: str
    year: int
    layer: str
    layer_name: str
    own: bool
    transpose: bool
    matrix: HeldFile | None
    population: HeldFile | None
    observations: HeldFile | None
    answers_change: Answers | None


class PlaceInput(TypedDict, total=False):
    """A table of places or commuters: typed text, or a file that waits on the server."""

    text: str
    name: str
    key: str
    answers: Answers


class PlaceSettings(TypedDict, total=False):
    """The settings of the open dialog for places."""

    origin: Literal["table", "towns"]
    places: PlaceInput  # empty while the present places are untouched
    country: str | None
    count: str
    takes_country: bool
    commuting: Literal["keep", "guess", "table", "none"]
    share: str
    commuters: PlaceInput
    first_cases: str | None


@with_config(ConfigDict(extra="allow"))  # for a tab of someone else's
class Options(TypedDict, total=False):
    age_flow: str
    what_if_cuts: str
    what_if_day: str
    search: str  # in saved work
    link: str
    transition_from: str
    transition_to: str
    dialog: DialogSettings
    places: PlaceSettings
    initial_place: str  # whose table of day 0 is shown even while it is empty
    fit_renewing: bool  # whether the fit under way is to replace that of release 1.0 in the forecasts
    explore_running: bool
    explore_pick_0: int
    explore_pick_1: int
    fit_running: str | bool | None  # the key of the fit under way, or True for whichever is set up
    fit_failed: str | None
    fit_loading: bool
    fit_adding: bool  # whether the table being read is a further series
    fit_mode: str  # "forecast" or "fit"
    fit_chart: str  # "rt", or the number of a series
    fit_group: int
    forecast_chart: str
    forecast_members: bool
    model_day: int
    model_at: str  # the moment that events were fired from
    model_fired: int
    model_picked: int | None
    model_group: int | None


def _without_misfits(options: Any, validate: ValidatorFunctionWrapHandler) -> Any:
    """Drop options that do not fit: one that another release left must not keep the scenarios from opening."""
    try:
        return validate(options)
    except ValidationError as error:
        misfits = {problem["loc"][0] for problem in error.errors() if problem["loc"]}
        if not misfits:  # it is no dictionary at all
            return validate({})
        return validate({key: value for key, value in options.items() if key not in misfits})


CheckedOptions = Annotated[Options, WrapValidator(_without_misfits)]
