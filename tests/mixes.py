"""Random scenarios that combine measures, as plain data. Every value is strong enough to show in the results."""

import numpy as np

from simulator import Scenario
from simulator.results import reproduction
from tests.builders import run

DAYS = 24
GROUPS = ["young", "adult", "old"]
KINDS = ("interventions", "vaccinations", "imports", "variants")
DISEASE = {"beta": 0.06, "incubation_days": 2, "infectious_days": 4, "immunity_days": 30}
MODELS = {
    "seird": {"death_probability": [0.01, 0.05, 0.2]},
    "hospital": {
        "asymptomatic_share": [0.6, 0.4, 0.2],
        "asymptomatic_infectiousness": 0.5,
        "hospital_probability": [0.05, 0.1, 0.3],
        "hospital_days": 5,
        "icu_probability": 0.3,
        "icu_days": 5,
        "icu_death_probability": 0.3,
    },
}
SEVERITY = {"seird": "death_probability", "hospital": "hospital_probability"}


class Mixer:
    def __init__(self, seed):
        self.random = np.random.default_rng(seed)
        self.model = self.one_of(list(MODELS))
        self.severity = SEVERITY[self.model]

    def one_of(self, choices):
        return choices[self.random.integers(len(choices))]

    def between(self, low, high):
        return round(float(self.random.uniform(low, high)), 2)

    def some_of(self, chance=0.5, **keys):
        return {key: value for key, value in keys.items() if self.random.random() < chance}

    def scope(self):
        start = self.one_of([0, 2, 5, 8])
        groups = self.one_of([["young"], ["old", "adult"], ["adult"]])
        return {"start": start} | self.some_of(0.4, end=start + self.one_of([6, 10]), groups=groups)

    def intervention(self):
        by_symptoms = self.some_of(by_symptoms=True)
        parts = [
            {"reduction": self.between(0.1, 0.6)} | self.some_of(layers=["work"]),
            {"multiply": {self.one_of(["beta", "infectious_days", self.severity]): self.between(0.5, 0.9)}},
            {"isolation": {"share": self.between(0.2, 0.8), "after_days": self.one_of([0, 1, 3])} | by_symptoms},
            {"quarantine": {"share": self.between(0.1, 0.5), "days": self.one_of([3, 7])} | by_symptoms},
        ]
        trigger = {"on": self.one_of([150, 400]), "off": 100, "of": "I"}
        return self.scope() | self.one_of(parts) | self.some_of(0.3, ramp_days=4, trigger=trigger)

    def campaign(self, is_first):
        against = {
            "infection": self.between(0.2, 0.8),
            self.one_of(["transmission", self.severity]): self.between(0.2, 0.8),
        }
        dose = {} if is_first else self.one_of([{}, {"second_dose": True}, {"booster": True}])
        return (
            self.scope()
            | {"doses_per_day": self.one_of([300, 2_500])}
            | dose
            | self.some_of(protection=against, efficacy=self.between(0.5, 0.9))
            | self.some_of(0.3, coverage=self.between(0.3, 0.7), already=0.2, skip_immune=True)
            | self.some_of(0.3, onset_days=self.one_of([2, 4]), lasts_days=self.one_of([10, 20]))
        )

    def source(self):
        return self.scope() | {"per_day": self.between(5, 30)}

    def variant(self, number):
        return {
            "name": f"variant {number}",
            "start": self.one_of([3, 9]),
            "cases": self.one_of([40, 100]),
            "transmission": self.between(0.8, 1.8),
        } | self.some_of(escape=self.between(0.2, 0.9), multiply={self.severity: 1.5})

    def scenario(self):
        counts = dict(zip(KINDS, self.random.integers([1, 0, 0, 0], [4, 3, 2, 3]), strict=True))
        if counts["vaccinations"] + counts["variants"] == 4:  # the split model would be slow to solve
            counts["interventions"] = 1
        return {
            "population": {"groups": GROUPS, "sizes": [4_000, 10_000, 6_000]},
            "contacts": {name: self.random.uniform(0.5, 3, (3, 3)).round(2).tolist() for name in ("home", "work")},
            "model": self.model,
            "parameters": DISEASE | MODELS[self.model],
            "initial": {"I": [40, 60, 20], "R": [400, 1_000, 600]},
            "days": DAYS,
            "interventions": [self.intervention() for _ in range(counts["interventions"])],
            "vaccinations": [self.campaign(number == 0) for number in range(counts["vaccinations"])],
            "imports": [self.source() for _ in range(counts["imports"])],
            "variants": [self.variant(number) for number in range(counts["variants"])],
        } | self.some_of(0.3, seasonality={"amplitude": 0.3, "period_days": 30})


class OutbreakMixer(Mixer):
    """Adds stages, superspreading, responses, and the parts that small outbreaks need."""

    def scope(self):
        response = {"cases": self.one_of([1, 300]), "after_days": self.one_of([0, 2])} | self.some_of(for_days=7)
        return super().scope() | self.some_of(response=response)

    def intervention(self):
        measure = super().intervention() | self.some_of(0.3, exclusion=self.between(0.2, 0.8))
        if "isolation" in measure:
            measure["isolation"] |= self.some_of(0.7, blocks=self.between(0.3, 0.9), stages=2)
        if "quarantine" in measure:
            measure["quarantine"] |= self.some_of(0.7, after_days=self.one_of([1, 2]))
        return measure

    def scenario(self):
        data = super().scenario()
        data["variants"] = data["variants"][: int(self.model == "seird")]  # more would be slow to solve
        data["vaccinations"] = data["vaccinations"][:1]
        for campaign in data["vaccinations"]:
            campaign |= self.some_of(after_exposure={"within_days": 2, "efficacy": 0.7})
        stages = self.some_of(0.7, E=2, I=2) | self.some_of(0.2, R=2)
        return data | {"stages": stages} | self.some_of(dispersion=0.3, found_share=0.8)


def totals(data, kernel="ode"):
    return totals_of(run(Scenario.from_dict(data), kernel))


def totals_of(found):
    """Each series [day] of the whole population, and what is derived from them. Variants are left unnamed."""
    names = [name for name in found.names if name.partition(":")[0] not in ("new_infections", "infected")]
    series = {name: found.series(name)[0] for name in (*names, "new_infections")}
    return series | {"rt": reproduction.rt(found)[0], "days_under_measures": found.outcomes.days_under_measures}


def differences(first, second, days=None):
    """The names of the series that differ by more than the solver's error. One that is missing counts as 0."""
    until = slice(None if days is None else days + 1)
    found = []
    for name in {*first, *second}:
        one, other = (np.asarray(each.get(name, [0.0]))[until] for each in (first, second))
        is_shorter = len(one) != len(other) and min(len(one), len(other)) > 1
        if is_shorter or not np.allclose(one, other, rtol=2e-5, atol=2e-3 if name != "rt" else 0):
            found.append(name)
    return sorted(found)
