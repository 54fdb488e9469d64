"""What the cards of all measures share: a name, the days, the groups, and a menu of further parts."""

from dash import html

from layouts import controls, words
from layouts.controls import Node, do
from layouts.form import Form
from simulator.scenario.derived.inputs import measure_title, parameter_words
from simulator.scenario.records.calendar import Measure


def factor_choices(form: Form, taken: object, key: str = "multiply") -> dict[str, str]:
    names = form.scenario.resolved_model.parameter_names
    return {
        f"{key}.{name}": f"Factor on {parameter_words(name)}"
        for name in names
        if not isinstance(taken, dict) or name not in taken
    }


def offers(measure: Measure) -> dict[str, str]:
    """The parts that it does not use yet, by key, each with its line in the menu."""
    unused = {}
    for key, item in measure.own_declarations().items():
        is_unused = getattr(measure, key) == type(measure).model_fields[key].default
        if is_unused and item.offer:
            unused[key] = item.offer
    return unused


def daily_series(form: Form, path: str, label: str, help: str, values: tuple[float, ...], removable: bool) -> Node:
    box = form.input(
        path, "\n".join(map(words.number, values)), do("paste_series", path=path), label, kind="area", lazy=True
    )
    help = f"{help} One a day from the first day; or paste two columns, with dates or day numbers."
    return form.frame(
        label, words.count(len(values), "day"), box, [path], help, form.remover(path, label) if removable else None
    )


def _days(form: Form, path: str, measure: Measure) -> list[Node]:
    if not measure.periods:
        start = form.field(f"{path}.start", "From", help="Its first day.", kind="day")
        end = form.field(f"{path}.end", "Until", help="The day it is lifted.", kind="unset_day", placeholder="the end")
        return [controls.row(start, end, kind="even")]
    rows = [
        html.Div(
            [
                form.cell(f"{own}.start", f"Period {number}, from", "day"),
                form.cell(f"{own}.end", f"Period {number}, until", "unset_day", placeholder="the end"),
                form.remover(own, f"period {number}"),
            ],
            className="pair",
        )
        for number, own in ((index + 1, f"{path}.periods.{index}") for index in range(len(measure.periods)))
    ]
    names = [f"{path}.periods.{index}.{end}" for index in range(len(rows)) for end in ("start", "end")]
    unit = "from, until" if form.scenario.start_date else "from day, until day"
    return [
        form.frame(
            "Periods",
            unit,
            html.Div(rows, className="stack tight"),
            names,
            "The second date is the first day without it.",
        )
    ]


def card(
    form: Form,
    path: str,
    measure: Measure,
    main: list[Node],
    rare: list[Node],
    parts: dict[str, str],
    days: Node = None,
) -> Node:
    """`parts` are those that can still be added, by their keys. `days` replaces the usual fields for them."""
    title = measure_title(path, measure.model_copy(update={"name": None}))
    head = html.Div(
        [
            form.cell(f"{path}.name", f"Name of {title}", "unset_text", placeholder=title, lazy=True),
            controls.icon_button("close", do("remove_measure", path=path), f"Remove {title}"),
        ],
        className="card-head",
    )
    late = not measure.acts_before(form.scenario.days)
    warning = controls.note("It starts after the last simulated day.", "warning") if late else html.Div()
    yearly = controls.checkbox(True, do("put", path=f"{path}.yearly"), "Every year") if measure.yearly else None
    if days is None and not measure.series:
        parts = parts | {"periods": "Another period", **({} if measure.yearly else {"yearly": "A yearly repeat"})}
    groups = (
        form.subset(f"{path}.groups", "Groups", form.scenario.population.groups, measure.groups)
        if len(form.scenario.population.groups) > 1
        else None
    )
    more = (
        controls.select(None, parts, do("add_part", path=path), f"Add to {title}", "More options…") if parts else None
    )
    body = [*main, days or html.Div(_days(form, path, measure)), yearly, warning, groups, *rare, more]
    return html.Div([head, form.error(f"{path}.name"), *body], className="measure stack")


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
            fields.append(form.declared(f"{path}.{key}", "none" if is_optional else None, is_optional))
    return card(form, path, measure, fields, [], parts)
