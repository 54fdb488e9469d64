"""Made-up counts of several places, and a hub that takes them."""

import datetime

LAST = datetime.date(2031, 1, 4)  # a Saturday
SERIES = {
    "Ohio": [20, 31, 28, 62, 95, 90, 210, 330],
    "Texas": [900, 700, 730, 420, 300, 310, 140, 95],
    "Utah": [51, 47, 55, 49, 52, 46, 54, 50],
}
PEOPLE = {"Ohio": 11_000_000, "Texas": 30_000_000, "Utah": 3_000_000}
LEVELS = [0.025, 0.25, 0.5, 0.75, 0.975]


def dates(count, last=LAST, step=7):
    return [str(last - datetime.timedelta(days=step * back)) for back in reversed(range(count))]


def long_table(series=SERIES, last=LAST, step=7):
    """A shorter series ends earlier, and None is a missing row."""
    days = dates(max(map(len, series.values())), last, step)
    rows = [
        f"{day},{name},{count}"
        for name, counts in series.items()
        for day, count in zip(days, counts, strict=False)
        if count is not None
    ]
    return "\n".join([f"{'week ending' if step == 7 else 'date'},state,new admissions", *rows]) + "\n"


def optional(*values):
    return {"required": None, "optional": list(values)}


def required(*values):
    return {"required": list(values), "optional": None}


def model_task(target="wk inc flu hosp", levels=LEVELS, kind="double", units="count", outputs=None, **ids):
    """As the CDC's hubs have it, unless task ids are replaced or, with None, removed."""
    usual = {
        "reference_date": optional(*dates(6, datetime.date(2031, 2, 1))),
        "target": optional(target),
        "horizon": optional(-1, 0, 1, 2, 3),
        "location": optional("US", "39", "48", "49", "56"),
        "target_end_date": optional(*dates(10, datetime.date(2031, 2, 22))),
    }
    quantile = {"output_type_id": {"required": levels}, "value": {"type": kind, "minimum": 0}}
    about = {"target_id": target, "target_units": units, "target_keys": {"target": target}}
    return {
        "task_ids": {name: values for name, values in (usual | ids).items() if values is not None},
        "output_type": {"quantile": quantile} if outputs is None else outputs,
        "target_metadata": [about | {"is_step_ahead": True, "time_unit": "week"}],
    }


def hub_config(*tasks, round_id="reference_date", **more):
    one_round = {"round_id_from_variable": True, "round_id": round_id, "model_tasks": list(tasks or [model_task()])}
    return {"rounds": [one_round | more]}
