from tests.browser.small import scenario, small_link


def test_typed_places_get_guessed_commuters_and_a_measure_by_search(visit, server):
    app = visit(small_link(server, "population")).click("Places…")
    names = ["North", "South", "East", "West", "Hill", "Dale", "Lake", "Moor", "Évreux"]
    app.type("Type or paste places", "\n".join(f"{name} {300 + 17 * row}" for row, name in enumerate(names)))
    assert "A guess: 5 % commute" in app.text("dialog")
    app.choose("Place of the first cases", "Lake").click("Use these places")
    assert "guessed commuters" in app.text("#sidebar")

    app.section("Measures").click("Add other", "Lock down one place")
    app.field("Search places").fill("evr")
    app.field("Search places").press("Enter")
    assert scenario(app.settle())["interventions"][-1]["places"] == ["Lake", "Évreux"]
