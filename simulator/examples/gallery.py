"""One-click examples. Outside the paper's own, the parameters are illustrative."""

from typing import Any

from simulator.examples import Example, paper, questions, variations
from simulator.examples.boarding_school import boarding_school
from simulator.examples.ebola import safe_burials
from simulator.examples.infants import pertussis_in_infants
from simulator.examples.shelter import shelter
from simulator.examples.towns import towns
from simulator.scenario import Scenario
from simulator.scenario.edits.rebanding import apply_country


def _paper_with(changes: dict[str, Any]) -> Scenario:
    """The paper's experiment with these changes, and with the method left to Epipeak."""
    return paper().changed({"name": "Baseline", "ensemble.method": "auto", **changes})


def _reductions(changes: dict[str, Any]) -> list[Scenario]:
    cuts = {f"−{cut} % from day 45": {"interventions": [{"start": 45, "reduction": cut / 100}]} for cut in (10, 20, 30)}
    return variations(_paper_with(changes), {"Baseline": {}, **cuts})


def _whole_country() -> list[Scenario]:
    data = apply_country(_paper_with({}).to_dict(), "Hungary", questions.FIVE_YEAR_BANDS).scenario
    first_cases = [0] * 5 + [10] * 5 + [0] * 6  # aged 25 to 49
    start = {"r0": 2.2, "days": 300, "parameters.immunity_days": None, "initial": {"E": first_cases}}
    base = Scenario.from_dict(data).changed(start)
    schools = {"name": "Close schools", "start": 80, "end": 200, "reduction": 1, "layers": ["school"]}
    home = {"name": "Work from home", "start": 80, "end": 200, "reduction": 0.5, "layers": ["work"]}
    plans: dict[str, dict[str, Any]] = {
        "Baseline": {},
        "Close schools": {"interventions": [schools]},
        "Work from home": {"interventions": [home]},
        "Both": {"interventions": [schools, home]},
    }
    return variations(base, plans)


def _hospital() -> list[Scenario]:
    parameters = {
        "beta": 0.05,
        "incubation_days": 4,
        "infectious_days": 5,
        "asymptomatic_share": [0.6, 0.35, 0.25],
        "asymptomatic_infectiousness": 0.5,
        "hospital_probability": [0.002, 0.02, 0.15],
        "hospital_days": 8,
        "icu_probability": 0.2,
        "icu_days": 10,
        "icu_death_probability": 0.4,
    }
    base = _paper_with(
        {"model": "hospital", "parameters": parameters, "r0": 2, "initial": {"E": [0, 30, 0]}, "days": 365}
    )
    brake = {"name": "Brake", "reduction": 0.6, "trigger": {"on": 100, "off": 50, "min_days": 14}}
    base = base.changed({"tracked": "H + ICU", "capacity": 250})
    return variations(base, {"No measures": {}, "Triggered brake": {"interventions": [brake]}})


def _second_wave() -> list[Scenario]:
    base = _paper_with({"days": 300, "parameters.immunity_days": None, "capacity": 15_000})
    cuts = {
        f"−{cut} % on days 45–105": {"interventions": [{"start": 45, "end": 105, "reduction": cut / 100}]}
        for cut in (45, 80)
    }
    return variations(base, {"Baseline": {}, **cuts})


def _vaccination() -> list[Scenario]:
    base = _paper_with({"r0": 1.8, "days": 300, "parameters.immunity_days": None})
    campaign = {"start": 20, "doses_per_day": 600, "efficacy": 0.85}
    plans: dict[str, dict[str, Any]] = {
        "No vaccine": {},
        "Oldest only": {"vaccinations": [campaign | {"groups": ["60+"]}]},
        "Adults of working age": {"vaccinations": [campaign | {"groups": ["15-59"]}]},
    }
    return variations(base, plans)


_SEEDED_IN_E = {"name": "Seeded in E", "initial": {"E": [10, 0, 0]}, "ensemble.runs": 110}
_UNCERTAIN = {"name": "R0 from 2.5 to 4", "r0": {"low": 2.5, "high": 4}, "parameters.immunity_days": None}
_ENDEMIC = {
    "name": "Five winters",
    "days": 1_825,
    "r0": 1.6,
    "start_date": "2026-09-01",
    "parameters.immunity_days": 540,
    "seasonality": {"amplitude": 0.25, "peak_day": 130},
    "imports": [{"per_day": 0.5}],
    "demography": {},
}

GALLERY = {
    "paper": Example(
        "Hungary, 200,000 people",
        "The experiment itself: SEIRD with waning, from ten first cases.",
        lambda: [_paper_with({})],
        from_paper=True,
    ),
    "one-run": Example(
        "One realisation",
        "All compartments of one run over two years, and the susceptible by age.",
        lambda: [_paper_with({"days": 730, "ensemble.runs": 8, "ensemble.method": "exact", "peak": "first"})],
        {"one_run": True, "series": "S"},
        from_paper=True,
    ),
    "reductions": Example(
        "10, 20 and 30 % fewer contacts",
        "From day 45, followed to day 150: deaths averted and a lower peak.",
        lambda: _reductions({}),
        {"tab": "compare"},
        from_paper=True,
    ),
    "reductions-halted": Example(
        "The same, halted after the peak",
        "Each run stops ten days after its peak, as in the paper's figure.",
        lambda: _reductions({"halting.rule": "after_peak"}),
        {"tab": "compare"},
        from_paper=True,
    ),
    "stopping-rule": Example(
        "The stopping rule",
        "100 runs, then more until 95 % of the peaks lie within 2σ; minimum-to-maximum band.",
        lambda: [_paper_with({"ensemble.stopping": "paper", "ensemble.runs": 1_000})],
        {"band": "range"},
        from_paper=True,
    ),
    "seeded-in-e": Example(
        "The printed rectangle",
        "110 runs seeded in E, which gives the paper's days 63–79 and 27,900–28,600, within chance.",
        lambda: [_paper_with(_SEEDED_IN_E)],
        {"band": "range", "rectangle": "paper"},
        from_paper=True,
    ),
    "measles": Example(
        "Measles in a school",
        "600 pupils, 88 % immune, one case. How likely are over 20 further cases, with isolation, or exclusion too?",
        questions.measles_in_a_school,
        {"tab": "compare"},
    ),
    "shelter": Example(
        "Measles in a Chicago shelter",
        "The CDC's analysis of 2024, rebuilt: what did vaccination and case finding prevent?",
        shelter,
        {"tab": "compare"},
    ),
    "pertussis": Example(
        "Pertussis in infants",
        "Routine doses start at two months. What do doses in pregnancy add?",
        pertussis_in_infants,
        {"tab": "compare"},
    ),
    "influenza": Example(
        "Winter influenza in Hungary",
        "Beds against a capacity that rises in January, with school holidays. Vaccinate children or the elderly first?",
        questions.winter_influenza,
        {"tab": "compare"},
    ),
    "variant": Example(
        "A variant arrives",
        "On day 100, more transmissible and partly escaping immunity. When does it take over, and what follows?",
        questions.a_variant,
        {"chart": "variants", "series": "new_infections"},
    ),
    "worth-it": Example(
        "Is it worth it?",
        "What four options cost, at made-up prices, against the years of life that they save.",
        questions.worth_it,
        {"tab": "compare", "chart": "costs"},
    ),
    "towns": Example(
        "From town to town",
        "Twelve Hungarian towns, with made-up commuting. What does acting in the first town buy the others?",
        towns,
        {"tab": "age"},
    ),
    "country": Example(
        "All of Hungary",
        "Sixteen age groups and four layers: schools, offices or both?",
        _whole_country,
        {"tab": "compare"},
    ),
    "hospital": Example(
        "Hospitals under strain", "A brake that switches on and off with bed occupancy.", _hospital, {"tab": "compare"}
    ),
    "second-wave": Example(
        "Too hard, too short",
        "A strict temporary lockdown leaves a bigger wave than a mild one.",
        _second_wave,
        {"tab": "compare"},
    ),
    "vaccination": Example(
        "Whom to vaccinate",
        "The same doses for the oldest, or for those with most contacts.",
        _vaccination,
        {"tab": "compare"},
    ),
    "ebola": Example(
        "An Ebola-like outbreak",
        "A model made in the editor: two latent stages, and the dead infect until they are buried.",
        safe_burials,
        {"tab": "compare"},
    ),
    "uncertain": Example(
        "An uncertain R0",
        "R0 anywhere from 2.5 to 4: bands that hold ignorance as well as chance.",
        lambda: [_paper_with(_UNCERTAIN)],
    ),
    "endemic": Example(
        "Five winters",
        "Waning, seasons, imported cases, births and ageing, on calendar dates.",
        lambda: [_paper_with(_ENDEMIC)],
    ),
    "boarding-school": Example(
        "Boarding school, 1978",
        "A real influenza outbreak among 763 boys: fit R0 and the infectious period, and test a forecast.",
        boarding_school,
        {"tab": "fit", "options": {"fit_running": True}},
    ),
}

# What the first visit offers to start from.
STARTS = {
    "institution": Example(
        "An outbreak in an institution",
        "One case in a school, a care home or a ship. How large may it get?",
        lambda: [questions.institution()],
        {"section": "measures"},
        note="This is measles among 600 people, 88 % of them immune. Change these under Population and Disease.",
    ),
    "season": Example(
        "A country's season",
        "A winter of influenza by age, with school holidays and hospital beds.",
        lambda: [questions.season()],
        {"dialog": "country", "section": "measures"},
        note="This is a winter of influenza, with illustrative values. Put in your own under Disease.",
    ),
    "forecast": Example(
        "A forecast from my data",
        "Drop in weekly admissions, cases or deaths, and see the next four weeks.",
        lambda: [questions.season()],
        {"tab": "fit", "section": ""},
    ),
    "paper": Example(
        "The published experiment",
        "Boldog, Bogya and Vizi's COVID-19 among 200,000 people, with 10, 20 and 30 % fewer contacts.",
        lambda: _reductions({}),
        {"tab": "compare"},
    ),
}
