import json

import numpy as np
import pytest

from tests.browser.small import scenario, small_link, workspace

PASTE = """(field, text) => {
  const clipboardData = new DataTransfer();
  clipboardData.setData("text", text);
  field.dispatchEvent(new ClipboardEvent("paste", {clipboardData, bubbles: true, cancelable: true}));
}"""


def test_a_population_comes_from_a_table_or_a_country_and_gets_other_bands_later(visit, server):
    app = visit(small_link(server, "population")).click("Import…")
    app.type("Paste an age distribution", "age\t2020\t2030\n0-19\t300\t250\n20-64\t500\t600\n65+\t200\t350")
    assert app.button("Use this population").is_disabled()
    app.page.locator(".answer", has_text="2030").click()
    assert scenario(app.settle().click("Use this population"))["population"]["sizes"] == [250, 950]

    app.click("Country…")
    app.page.keyboard.type("usa\n")
    app.settle().click("Scaled to").type("Scaled total", "90,000").type("First age of each band", "0-89, 90+")
    assert "would split 75+" in app.text("dialog .note")
    app.click("Young, adult, old")
    assert "World Population Prospects" in app.text("dialog")
    app.page.locator("dialog .primary", has_text="Use United States").click()
    app.settle().click("Age bands…", "Five-year", "Use these bands").section("Disease")
    app.field("Probability of death, 0-4").evaluate(PASTE, "\r\n".join(f"0,{k:02}" for k in range(16)))

    data = scenario(app.settle())
    assert (len(data["population"]["groups"]), sum(data["population"]["sizes"])) == (16, 90_000)
    assert (list(data["contacts"]), sum(data["initial"]["I"])) == (["home", "school", "work", "community"], 40)
    assert data["parameters"]["death_probability"] == [k / 100 for k in range(16)]


def test_a_fine_matrix_is_asked_about_transposed_and_merged_or_taken_whole(visit, server):
    chance = np.random.default_rng(5)
    matrix, people = chance.uniform(0, 0.3, (70, 70)).round(4), chance.integers(500, 2000, 70)
    file = "\r\n".join(";".join(str(cell).replace(".", ",") for cell in row) for row in matrix.T).encode("utf-16")
    ages = "\n".join(f"{age}{'+' * (age == 69)}\t{count}" for age, count in enumerate(people))

    app = visit(small_link(server, "contacts"))
    app.click("Import…").upload("Choose a contact matrix", "<b>m</b>.csv", file)
    assert "<b>m</b>.csv" in app.text("dialog")
    assert len(json.dumps(workspace(app))) < 3_000 < len(file)
    app.click("70 groups (0, 1, …, 69+)").tick("Transpose: my columns are the people who have contacts")
    app.type("Paste an age distribution", ages).click("Use this matrix")
    totals, parts = (matrix * people[:, None] + matrix.T * people) / 2, (slice(20), slice(20, 70))
    expected = [[totals[one, other].sum() / people[one].sum() for other in parts] for one in parts]
    assert scenario(app)["contacts"]["all"] == pytest.approx(np.array(expected))

    app.click("Import…").upload("Choose a contact matrix", "m.csv", file).type("Paste an age distribution", ages)
    app.click("Take the matrix's 70", "Use this matrix", "Edit 70 groups")
    app.page.locator('dialog [data-place="3.4"]').click()
    app.page.keyboard.type("2.5\n1.5\n")
    expected = matrix.T.copy()
    expected[3:5, 4] = 2.5, 1.5
    assert scenario(app.settle())["contacts"]["all"] == expected.tolist()
