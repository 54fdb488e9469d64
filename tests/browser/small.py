"""A scenario that simulates in an instant, for tests of the screen around it."""

from server.saved import SavedWork

SMALL = {
    "population": {"groups": ["0-19", "20+"], "sizes": [1000, 4000]},
    "contacts": {"all": [[8, 4], [1, 5]]},
    "model": "seird",
    "parameters": {"beta": 0.05, "incubation_days": 3, "infectious_days": 5, "death_probability": [0.01, 0.1]},
    "initial": {"I": [0, 40]},
    "days": 20,
    "ensemble": {"runs": 1, "method": "ode"},
}


def small_link(server, section="disease", **changes):
    """It opens on the Model tab, which has no chart to load."""
    scenarios = {"scenarios": [{"slot": 0, "scenario": SMALL | changes}]}
    saved = SavedWork(server.data_dir).save("Small", {"set": scenarios, "view": {"tab": "model", "section": section}})
    return f"{server.url}?s={saved.id}"


def workspace(app):
    """As a reload would find it. A large one is in IndexedDB."""
    return app.page.evaluate(
        """async () => {
            const { workspace } = JSON.parse(sessionStorage.getItem("epipeak:/"));
            if (!workspace.shelved) return workspace;
            const result = (request) => new Promise((done) => (request.onsuccess = () => done(request.result)));
            const shelf = (await result(indexedDB.open("epipeak"))).transaction("parts").objectStore("parts");
            return JSON.parse(await result(shelf.get(workspace.shelved)));
        }"""
    )


def scenario(app):
    return workspace(app)["document"]["scenarios"][0]["scenario"]
