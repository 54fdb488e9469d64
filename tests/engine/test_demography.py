import numpy as np
import pytest

from simulator import Scenario
from simulator.engine.release_1_0 import corrections
from simulator.population.countries import country_names
from simulator.population.projection import demography_of, projected
from simulator.results import reproduction
from simulator.scenario.edits.group_edits import add_group
from simulator.scenario.edits.rebanding import apply_country, change_bands
from tests.builders import KERNELS, assert_mean, one_group, paper, run, small

BANDS = [0, 5, 20, 65]


def test_cases_that_also_leave_by_ageing_halve_r0_and_rt():
    ageless = one_group(100_000, 1.5, 3_652.5, 100, 3_650)
    ageing = ageless.changed({"demography": {"group_years": [10]}})
    found = run(ageing, "ode")
    assert (reproduction.r0(ageless), found.headline.r0) == pytest.approx((1.5, 0.75))
    assert reproduction.rt(found)[0, 0] == pytest.approx(0.75 * 0.999)
    assert found.series()[0, -1] == pytest.approx(100 * np.exp(0.75 * 2 - 2), rel=0.02)
    assert "growing again" not in " ".join(found.notes) and "ageing" in corrections(ageing)[0]


@pytest.mark.parametrize("deaths", [None, [100, 300]])
@pytest.mark.parametrize(("r0", "grows"), [(0.97, False), (1.03, True)])
def test_r0_is_the_threshold_when_cases_age_into_another_group(r0, grows, deaths):
    demography = {"every_days": 2, "group_years": [0.5, 2], "deaths_per_1000": deaths}
    changes = {"parameters.infectious_days": [400, 200], "demography": demography, "r0": r0, "days": 3_000}
    sizes = [10**8, 4 * 10**8] if deaths is None else [10**8, 2 * 10**9 // 3]  # which births and deaths keep
    cases = run(small(changes | {"population.sizes": sizes}), "ode").series()[0]
    assert (cases[3_000] > cases[2_000]) == grows


@pytest.mark.parametrize("kernel", KERNELS)
def test_death_rates_thin_each_group_and_nobody_ages_out_of_the_last(kernel):
    demography = {"every_days": 73, "group_years": [10, 1], "deaths_per_1000": [50, 200], "births_per_1000": 0}
    found = run(small({"initial": {}, "days": 73, "demography": demography}), kernel, 1 if kernel == "ode" else 200)
    years = 73 / 365.25
    young = 1_000 * (1 - 0.05 * years)
    assert_mean(found.series("S", 0)[:, -1], young * (1 - years / 10))
    assert_mean(found.series("S", 1)[:, -1], 4_000 * (1 - 0.2 * years) + young * years / 10)


def country(name, demography, bands=BANDS):
    data = apply_country(paper({"initial": {}, "days": 3_650}).to_dict(), name, bands).scenario
    return Scenario.from_dict(data | {"demography": demography})


def test_kenya_is_warned_of_with_the_default_births_and_follows_the_un_with_its_own_values():
    [warning] = [each for each in run(country("Kenya", {}), "mean_field").notes if "drifts" in each]
    assert "0-4 goes from 13\u00a0% to 4.0\u00a0%" in warning
    found = run(country("Kenya", demography_of("Kenya", 2020, BANDS)), "mean_field")
    assert found.series("S", 0)[0, -1] == pytest.approx(7.7e6, rel=0.04)
    assert "drifts" not in " ".join(found.notes)


def ten_years_on(people, demography):
    ageing, dying = np.append(1 / np.array(demography["group_years"][:-1]), 0), np.array(demography["deaths_per_1000"])
    for _ in range(120):
        moving = people * ageing
        people = (
            people
            + (
                np.append(demography["births_per_1000"] * people.sum() / 1_000, moving[:-1])
                - moving
                - people * dying / 1_000
            )
            / 12
        )
    return people


@pytest.mark.parametrize("bands", [BANDS, list(range(0, 80, 5))])
def test_the_uns_values_keep_every_country_near_its_projection(bands):
    gaps = [
        np.abs(
            ten_years_on(projected(name, 2020, bands), demography_of(name, 2020, bands)) / projected(name, 2030, bands)
            - 1
        ).max()
        for name in country_names()[::4]
    ]
    assert np.median(gaps) < 0.05 and max(gaps) < 0.2


def test_values_by_group_follow_the_groups():
    scenario = country("Kenya", demography_of("Kenya", 2020, BANDS)).changed({"initial_immunity": [0, 0.5, 0.5, 1]})
    merged = change_bands(scenario.to_dict(), [0, 5, 65]).scenario
    assert merged["initial_immunity"] == [0, 0.5, 1] and len(merged["demography"]["deaths_per_1000"]) == 3
    assert add_group(merged, "visitors").scenario["initial_immunity"] == [0, 0.5, 1, 1]
