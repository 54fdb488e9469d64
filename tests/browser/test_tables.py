"""Reading a publisher's file in the dialog."""

import gzip
import json

import numpy as np

from tests.browser.small import small_link, workspace

COUNTRIES = [f"Land {k}" for k in range(80)] + ["Côte Borovia"]


def download(weeks):
    rows = (
        f"2031-01-{6 + 7 * week:02},{name},{(k + 1) * (week + 1) ** 2},{k + 9 - week},{'x' * 200}"
        for week in range(weeks)
        for k, name in enumerate(COUNTRIES)
    )
    return "\n".join(["week starting,Country,cases,admissions,remark", *rows]).encode()


def drawn(app):
    return {
        trace["name"]: dict(zip(trace["x"], trace["y"], strict=True)) for trace in app.figure("counts-chart")["data"]
    }


def data(app):
    return workspace(app)["document"]["studies"]["fit"]["spec"]["data"]


def test_a_place_is_found_roles_are_changed_and_next_week_s_file_takes_one_click(visit, server):
    app = (
        visit(small_link(server, "disease"))
        .click("My counts")
        .upload("Upload a file", "who.csv.gz", gzip.compress(download(3)))
    )
    assert "81 values of 'Country'" in app.text("dialog") and app.button("Use these counts").is_disabled()
    app.field("Search Country").fill("cote")
    app.field("Search Country").press("Enter")
    app.settle().click("cases", "New in each period")
    assert drawn(app) == {"Counts": {"2031-01-06": 81, "2031-01-13": 324, "2031-01-20": 729}}
    app.choose("Each value is", "A running total")
    assert list(drawn(app)["Counts"].values()) == [81, 243, 405]

    app.choose("Each value is", "New in its period").choose("Role of admissions", "Value")
    app.page.locator(".filter-chip").click()
    app.settle().tick("Include Land 1").click("Use these counts")
    assert (data(app)["quantity"], data(app)["values"]) == ("admissions", [99, 97, 95])
    assert app.trace("fit-chart", "Observed")["x"][0].startswith("2031-01-06")

    app.page.evaluate("sessionStorage.clear()")  # a week later
    app.page.goto(small_link(server, "disease"))
    whole = download(4).replace(b"x" * 200, b"x" * 20_000)  # goes up in pieces
    app.settle().click("My counts").upload("Upload a file", "who-2.csv", whole)
    app.page.get_by_text("Read as you chose").wait_for()
    assert data(app.click("Use these counts"))["values"] == [99, 97, 95, 93]


def test_a_line_list_is_counted_by_age_and_its_rows_are_kept_nowhere(visit, server):
    def traces():
        stored = (path.read_bytes() for path in server.data_dir.rglob("*") if path.is_file())
        return sum(b"Zebedee" in each for each in stored)

    ages, days = np.array([4, 70, 33, 8]), [1, 1, 3, 4]
    rows = "".join(f"Zebedee {k},{age},2031-05-0{day}\n" for k, (age, day) in enumerate(zip(ages, days, strict=True)))
    file = f"name,age,onset\n{rows}Zebedee 9,50,\n".encode()
    app = visit(small_link(server, "disease")).click("My counts").upload("Upload a file", "cases.csv", file)
    assert traces() == 1
    app.page.keyboard.press("Escape")
    app.page.locator("dialog").wait_for(state="detached")
    assert traces() == 0

    app.upload("Upload a file", "cases.csv", file).click("Count by onset")
    assert {name: list(each.values()) for name, each in drawn(app).items()} == {
        "0-19": [1, 0, 0, 1],
        "20+": [1, 0, 1, 0],
    }
    assert "in no day's count: 1" in app.text("dialog")
    app.click("Use these counts", "Share")
    in_browser = json.dumps(app.page.evaluate("[{...localStorage}, {...sessionStorage}]"))
    assert (sum(data(app)["values"]), traces(), "Zebedee" in in_browser) == (4, 0, False)


def test_a_pasted_line_list_never_reaches_the_browser_s_storage(visit, server):
    app = visit(small_link(server, "disease")).click("My counts")
    app.page.evaluate(
        """() => {
          window.written = [];
          for (const [owner, name] of [[Storage, "setItem"], [IDBObjectStore, "add"]]) {
            const write = owner.prototype[name];
            owner.prototype[name] = function (...all) { written.push(all.join()); return write.apply(this, all); };
          }
        }"""
    )
    rows = "name\tage\tonset\nZebedee\t4\t2031-05-01\nXanthe\t70\t2031-05-01\nYorick\t33\t2031-05-03"
    app.type("Pasted counts", rows).click("Read the pasted counts")
    app.type("Paste the counts", f"{rows}\nZebedee II\t8\t2031-05-04").click("Count by onset")
    assert app.page.locator(".read-facts dd").all_inner_texts() == ["4", "1 May 2031", "4 May 2031", "0-19, 20+"]
    assert sum(data(app.click("Use these counts"))["values"]) == 4
    written = app.page.evaluate("written")
    assert written and not any("Zebedee" in each for each in written)


def test_a_line_list_s_delay_is_learned_unless_it_is_declined(visit, server):
    rows = "".join(
        f"2031-05-0{day},2031-05-0{day + 2 + day % 2},{origin}\n"
        for day in range(1, 7)
        for origin in ("local", "imported")
    )
    app = visit(small_link(server, "disease")).click("My counts")
    app.upload("Upload a file", "cases.csv", f"onset,reported,origin\n{rows}".encode())
    app.click("Count by onset, and learn the delay from reported").choose("Imported cases", "origin=imported")
    assert list(drawn(app)["Counts"].values()) == [2] * 6 + [0, 0]
    assert "Imported: 6 of 12" in app.text("dialog")
    app.choose("Learn the delay from", "No column")
    assert list(drawn(app)["Counts"].values()) == [2] * 6
