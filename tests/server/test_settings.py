import subprocess
import sys
from dataclasses import fields
from pathlib import Path

import pytest

import cli
from server.settings import Settings
from simulator import InputError


def from_flags(*flags):
    return Settings.from_arguments(cli.build_parser().parse_args(["serve", *flags]))


def test_flags_go_before_variables_and_variables_before_defaults(monkeypatch):
    monkeypatch.setenv("EPIPEAK_PORT", "9001")
    monkeypatch.setenv("EPIPEAK_URL_PREFIX", "tools/epi")
    monkeypatch.setenv("EPIPEAK_ALLOWED_HOSTS", "A.example.org, b")
    monkeypatch.setenv("EPIPEAK_PASSWORD", "")
    settings = from_flags("--port", "9002")
    assert (settings.host, settings.port, settings.url_prefix) == ("127.0.0.1", 9002, "/tools/epi/")
    assert (settings.allowed_hosts, settings.password) == (("a.example.org", "b"), None)


@pytest.mark.parametrize(
    "flags", ["--password long-enough", "--no-auth", "--user-header X-User --trusted-proxies 192.0.2.0/24"]
)
def test_another_address_needs_one_of_three_decisions(flags):
    with pytest.raises(InputError, match="EPIPEAK_PASSWORD"):
        from_flags("--host", "0.0.0.0")
    assert from_flags("--host", "0.0.0.0", *flags.split()).host == "0.0.0.0"


@pytest.mark.parametrize(
    "flags",
    [
        "--port 70000",
        "--port x",
        "--workers 0",
        "--url-prefix /a/../b",
        "--url-prefix /<x>",
        "--password short",
        "--user-header X-User",
        "--trusted-proxies nginx",
        "--allowed-hosts https://a",
        "--redis-url localhost",
        "--no-auth --password long-enough",
        "--admins ann",
        "--keep-days 0",
        "--undelete-days soon",
    ],
)
def test_a_bad_setting_is_refused_by_name(flags):
    with pytest.raises(InputError, match=flags.split()[0]):
        from_flags(*flags.split())


def test_secrets_stay_out_of_logs():
    assert "hunter" not in repr(Settings(password="hunter-22", redis_url="redis://:hunter@localhost"))


def test_the_manual_names_every_setting():
    manual = (Path(__file__).parents[2] / "docs/hosting.md").read_text()
    assert [each.name for each in fields(Settings) if f"`--{each.name.replace('_', '-')}`" not in manual] == []


def test_the_command_line_loads_no_web_library():
    code = "import sys, cli; cli.build_parser(); print({'dash', 'flask', 'numba'} & set(sys.modules))"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, cwd=Path(cli.__file__).parent)
    assert done.stdout == "set()\n"
