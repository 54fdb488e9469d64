"""What the cards of all measures share: a name, the days, the groups, and a menu of further parts."""

from dash import html

from layouts import controls, words
from layouts.controls import Node, do
from layouts.form import Form, captioned
from layouts.places.sidebar import chooser
from simulator.declaration import Input
from simulator.scenario.derived.inputs import measure_title, parameter_words
from simulator.scenario.records.calendar import Measure, Response
from simulator.scenario.records.declared import Declared, declarations


def factor_choices(form: Form, taken: object, key: str = "multiply") -> dict[str, str]:
    """The menu's lines for a factor on each parameter that has none in `taken`, by their paths under `key`."""
    with_factor = taken if isinstance(taken, dict) else {}
    names = form.scenario.resolved_model.parameter_names
    return {f"{key}.{name}": f"Factor on {parameter_words(name)}" for name in names if name not in with_factor}


def offers(measure: Measure) -> dict[str, str]:
    """The parts that the measure does not use yet, by their paths in it, each with its line in the menu."""
    unused = _offers_of(measure, measure.own_declarations())
    for key in measure.own_declarations():
        if isinstance(part := getattr(measure, key), Declared):
            unused |= {f"{key}.{inner}": line for inner, line in _offers_of(part, declarations(type(part))).items()}
    return unused


def _offers_of(record: Declared, declared: dict[str, Input]) -> dict[str, str]:
    defaults = type(record).model_fields
    return {
        key: item.offer
        for key, item in declared.items()
        if item.offer and getattr(record, key) == defaults[key].default
    }


def daily_series(form: Form, path: str, label: str, help: str, values: tuple[float, ...], removable: bool) -> Node:
    """A text area with a value for each day."""
    text = "\n".join(map(words.number, values))
    box = form.input(path, text, do("paste_series", path=path), label, kind="area", lazy=True)
    help = f"{help} One a day from the first day; or paste two columns, with dates or day numbers."
    remove = form.remover(path, label) if removable else None
    return form.frame(label, words.count(len(values), "day"), box, [path], help, remove)


def _periods(form: Form, path: str, count: int) -> Node:
    rows = []
    field_names = []
    for index in range(count):
        period = f"{path}.periods.{index}"
        number = index + 1
        start = form.cell(f"{period}.start", f"Period {number}, from", "day")
        end = form.cell(f"{period}.end", f"Period {number}, until", "unset_day", placeholder="the end")
        rows.append(html.Div([start, end, form.remover(period, f"period {number}")], className="pair"))
        field_names += [f"{period}.start", f"{period}.end"]
    unit = "from, until" if form.scenario.start_date else "from day, until day"
    help = "The second date is the first day without it."
    return form.frame("Periods", unit, html.Div(rows, className="stack tight"), field_names, help)


def _days(form: Form, path: str, measure: Measure) -> list[Node]:
    if measure.response and not (measure.start or measure.end or measure.periods):
        return []
    if measure.periods:
        return [_periods(form, path, len(measure.periods))]
    start = form.field(f"{path}.start", "From", help="Its first day.", kind="day")
    end = form.field(f"{path}.end", "Until", help="The day it is lifted.", kind="unset_day", placeholder="the end")
    return [controls.row(start, end, kind="even")]


def _response(form: Form, path: str) -> Node:
    """Read as a sentence: from so many days after case number n is found, for so long or until so many quiet days."""
    path = f"{path}.response"

    def box(key: str, caption: str, placeholder: str | None = None) -> Node:
        label = declarations(Response)[key].label
        kind = "unset_whole" if placeholder else "whole"
        return captioned(caption, form.cell(f"{path}.{key}", label, kind, placeholder=placeholder))

    boxes = [
        box("cases", "At found case no."),
        box("after_days", "Starts days later"),
        box("for_days", "Lasts at most, days", "no limit"),
        box("quiet_days", "Ends after quiet days", "never"),
        captioned("Cases found, %", form.cell("found_share", "Cases found", "unset_percent", placeholder="100")),
    ]
    names = [*(f"{path}.{key}" for key in declarations(Response)), "found_share"]
    help = "A case is found as they become infectious with symptoms."
    body = html.Div(boxes, className="cells halves")
    return form.frame("Once cases are found", "", body, names, help, form.remover(path, "the wait for cases"))


def _calendar_offers(form: Form, measure: Measure) -> dict[str, str]:
    parts = {}
    if not measure.response and form.scenario.resolved_model.cases:
        parts["response"] = "A start once cases are found"
    if not measure.series:
        parts["periods"] = "Another period"
        if not measure.yearly:
            parts["yearly"] = "A yearly repeat"
    return parts


def _head(form: Form, path: str, title: str) -> Node:
    name = form.cell(f"{path}.name", f"Name of {title}", "unset_text", placeholder=title, lazy=True)
    remove = controls.icon_button("close", do("remove_measure", path=path), f"Remove {title}")
    return html.Div([name, remove], className="card-head")


def _late_warning(form: Form, measure: Measure) -> Node:
    if measure.acts_before(form.scenario.days):
        return html.Div()
    return controls.note("It starts after the last simulated day.", "warning")


def _groups(form: Form, path: str, measure: Measure) -> Node:
    groups = form.scenario.population.groups
    if len(groups) == 1:
        return None
    cuts_travel = getattr(measure, "travel_reduction", None) is not None
    help = "The cut in travel holds for all groups." if cuts_travel and measure.groups else ""
    return form.subset(f"{path}.groups", "Groups", groups, measure.groups, help)


def card(
    form: Form,
    path: str,
    measure: Measure,
    main: list[Node],
    rare: list[Node],
    parts: dict[str, str],
    days: Node = None,
    has_groups: bool = True,
) -> Node:
    """A measure's card, with the `main` fields above its days and groups, and the `rare` ones below.

    `parts` are those that can still be added, by their keys. `days` replaces the usual fields for the days.
    """
    title = measure_title(path, measure.model_copy(update={"name": None}))
    if days is None:
        days = html.Div(_days(form, path, measure))
        parts = parts | _calendar_offers(form, measure)
    children = [
        _head(form, path, title),
        form.error(f"{path}.name"),
        *main,
        _response(form, path) if measure.response else None,
        days,
        controls.checkbox(True, do("put", path=f"{path}.yearly"), "Every year") if measure.yearly else None,
        _late_warning(form, measure),
        _groups(form, path, measure) if has_groups else None,
        chooser(form, path, measure.places),
        *rare,
        controls.select(None, parts, do("add_part", path=path), f"Add to {title}", "More options…") if parts else None,
    ]
    return html.Div(children, className="measure stack")


def plain_card(form: Form, path: str, measure: Measure) -> Node:
    """The card of a measure that needs nothing special, drawn from its declarations."""
    parts = offers(measure)
    fields = []
    for key, item in measure.own_declarations().items():
        value = getattr(measure, key)
        if item.keys:
            fields += form.factors(f"{path}.{key}")
            parts |= factor_choices(form, value, key)
        elif key not in parts:
            is_optional = type(measure).model_fields[key].default is None
            fields.append(form.declared(f"{path}.{key}", "none" if is_optional else None, removable=is_optional))
    return card(form, path, measure, fields, [], parts)
