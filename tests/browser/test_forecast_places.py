"""From a file of several places to where it is rising."""

from tests.browser.small import small_link
from tests.browser.test_first_minute import findings
from tests.place_counts import long_table


def test_every_place_is_ranked_and_one_can_be_opened(visit, server):
    app = visit(small_link(server)).click("My counts").upload("Upload a file", "states.csv", long_table().encode())
    app.click("Forecast every place", "Use these counts").choose("Disease", "Influenza (seasonal)")
    app.upload("Upload populations", "people.csv", b"state,population\nOH,11000000\nTX,30000000\nUT,3000000\n")
    assert app.page.locator(".trends tbody .button").all_inner_texts() == ["Ohio", "Utah", "Texas"]
    assert findings(app.page) == []
    assert app.click("Texas").trace("forecast-chart", "Median")["y"][0] == 95
    assert "rising in 1 of 3 places (Ohio)" in app.click("← All places").text(".forecast-headline")
