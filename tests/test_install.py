"""The built package, used away from the checkout."""

import json
import os
import subprocess
import sys
import urllib.request

from tests.browser.dashboard import ROOT, Server
from tests.compiled_kernels import copy_compiled_kernels


def test_an_installed_copy_runs_a_scenario_and_serves_the_page_with_its_styles(tmp_path, monkeypatch):
    site = tmp_path / "site"
    pip = [sys.executable, "-m", "pip", "install", "--quiet", "--no-deps", "--no-build-isolation", "--no-index"]
    pip.append("--no-compile")
    subprocess.run([*pip, "--target", site, ROOT], check=True)
    monkeypatch.setenv("PYTHONPATH", str(site))
    copy_compiled_kernels(site, tmp_path / "kernels")
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "kernels"))
    monkeypatch.chdir(tmp_path)
    where = "import app, epipeak, layouts, simulator; print(*(m.__file__ for m in (app, epipeak, layouts, simulator)))"
    homes = subprocess.run([sys.executable, "-c", where], capture_output=True, text=True, check=True).stdout.split()
    assert [os.path.commonpath([home, site]) for home in homes] == [str(site)] * 4
    assert (site / "layouts" / "exports" / "report.css").is_file()
    assert (site / "simulator" / "geography" / "world.npz").is_file()

    command = (sys.executable, str(site / "bin" / "epipeak"))
    example = site / "simulator" / "examples" / "hungary-200k.json"
    subprocess.run([*command, "run", example, "--out", "out", "--runs", "2"], check=True)
    assert json.loads((tmp_path / "out" / "summary.json").read_text())["runs"] == 2

    server = Server(tmp_path, command)
    try:
        page = urllib.request.urlopen(server.url).read().decode()
        for asset in (ROOT / "assets").iterdir():
            assert f"assets/{asset.name}" in page or asset.suffix == ".svg"
            assert urllib.request.urlopen(f"{server.url}assets/{asset.name}").read() == asset.read_bytes()
        assert b"bulk-step.svg" in urllib.request.urlopen(f"{server.url}help/exact.md").read()
        assert urllib.request.urlopen(f"{server.url}help/images/bulk-step.svg").read().startswith(b"<svg")
    finally:
        server.stop()
