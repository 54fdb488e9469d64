"""What is judged: the tracked quantity and its capacity."""

from dash import html

from layouts import controls, words
from layouts.controls import Node, do
from layouts.form import Form
from layouts.places.sidebar import by_place
from layouts.sidebar.measure_card import factor_choices

WAVES = {"highest": "The highest", "first": "The first"}
HITS = {"excess": "Only those beyond capacity", "all": "Everyone"}


def _capacity(form: Form) -> list[Node]:
    scenario = form.scenario
    will_be_beds = scenario.capacity is None and scenario.resolved_model.admissions and scenario.tracks_the_usual
    unit = "beds" if scenario.tracks_beds or will_be_beds else f"people in {' + '.join(scenario.tracked_compartments)}"
    if isinstance(steps := scenario.capacity, tuple):
        rows = [
            html.Div(
                [
                    form.cell(f"capacity.{index}.from", f"Capacity {index + 1}, from", "day"),
                    form.cell(f"capacity.{index}.level", f"Capacity {index + 1}"),
                    form.remover(f"capacity.{index}", f"capacity {index + 1}"),
                ],
                className="pair",
            )
            for index in range(len(steps))
        ]
        names = [f"capacity.{index}.{key}" for index in range(len(steps)) for key in ("from", "level")]
        when = "from" if scenario.start_date else "from day"
        level = form.frame("Capacity", f"{when}, {unit}", html.Div(rows, className="stack tight"), names)
    else:
        box = form.input("capacity", words.number(steps), do("set_capacity"), "Capacity", placeholder="none")
        level = form.frame("Capacity", unit, box, ["capacity"])
    if scenario.capacity is None:
        return [level]
    while_over = factor_choices(form, scenario.over_capacity_multiply, "over_capacity_multiply")
    return [
        level,
        *form.factors("over_capacity_multiply"),
        form.choice("over_capacity_hits", "That holds for", HITS, value=scenario.over_capacity_hits or "all")
        if scenario.over_capacity_multiply
        else None,
        *(by_place(form, "over_capacity_by_place") if scenario.places else ()),
        controls.row(
            controls.button("Change it on a date", do("add_capacity_step")),
            controls.select(None, while_over, do("add_part", path=""), "While capacity is exceeded", "While exceeded…"),
            kind="even",
        ),
    ]


def tracking(form: Form) -> list[Node]:
    scenario = form.scenario
    beds = scenario.resolved_model.admissions
    chips = form.chips("tracked", scenario.resolved_model.compartments, scenario.tracked_compartments)
    if beds:
        chips.insert(
            0,
            controls.toggle(
                "Beds", {**do("put", path="tracked"), "value": beds}, scenario.tracked_compartments == beds, "chip"
            ),
        )
    return [
        controls.labelled(
            "Tracked quantity", controls.row(*chips, kind="chips"), "Peaks and capacity follow their sum."
        ),
        *_capacity(form),
        form.choice("peak", "With several waves, report", WAVES),
    ]
