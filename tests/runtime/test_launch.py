import os
import queue
import socket
import subprocess
import sys
from types import SimpleNamespace

import pytest

from cfd_core.cli import main
from cfd_core.errors import InputError
from cfd_core.model.project import Project
from cfd_core.runtime import launch


def test_a_busy_port_is_refused_if_asked_for_and_else_passed_over(monkeypatch):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        with pytest.raises(InputError, match=f"port {port} is in use"):
            launch.open_app(port=port)
        monkeypatch.setattr(launch, "FIRST_PORT", port)
        assert launch.free_port("localhost", None) > port


def test_bad_input_is_refused_before_a_server_starts(tmp_path, capsys):
    with pytest.raises(InputError, match="no port 70000"):
        launch.open_app(port=70000)
    assert main([str(tmp_path / "missing.json")]) == 2
    assert "missing.json" in capsys.readouterr().err


@pytest.fixture
def start(tmp_path, monkeypatch, capsys):
    """Gives what `cfd` prints and opens, on a computer with mock networks. Nothing listens."""
    monkeypatch.setenv("CFD_DATA", str(tmp_path))
    cards = {"lo": ("127.0.0.1", 900), "bridge": ("198.51.100.1", 5), "wlan": ("192.0.2.7", 70)}
    cards |= {"unplugged": ("203.0.113.9", 800), "no lease": ("169.254.0.3", 700)}
    networks = SimpleNamespace(
        net_if_addrs=lambda: {
            n: [SimpleNamespace(family=socket.AF_INET, address=c[0])] for n, c in cards.items()
        },
        net_if_stats=lambda: {n: SimpleNamespace(isup=n != "unplugged") for n in cards},
        net_io_counters=lambda pernic: {n: SimpleNamespace(bytes_recv=c[1]) for n, c in cards.items()},
    )
    opened = queue.Queue()
    monkeypatch.setattr(launch, "psutil", networks)
    monkeypatch.setattr(launch, "free_port", lambda host, port: 8501)
    monkeypatch.setattr(launch, "import_module", lambda name: SimpleNamespace(serve=lambda *_: None))
    monkeypatch.setattr(launch, "_open_when_ready", lambda host, port, address: opened.put(address))

    def started(**options):
        launch.announce.cache_clear()
        launch.host_names.cache_clear()
        launch.open_app(**options)
        return [word for word in capsys.readouterr().out.split() if "//" in word], opened.get()

    yield started
    launch.host_names.cache_clear()


def test_the_address_carries_a_secret_and_the_one_on_the_browsers_command_line_works_once(start):
    (printed,), opened = start()
    (page, secret), (same_page, once) = printed.split("?token="), opened.split("?token=")
    assert page == same_page == "http://localhost:8501/"
    assert list(map(launch.accepts, (secret, secret, once, once))) == [True, True, True, False]
    assert not any(map(launch.accepts, (None, "", "0" * 32, "é")))


def test_a_shared_server_opens_its_network_address_and_keeps_a_file_behind_the_secret(start):
    addresses = ["http://192.0.2.7:8501/", "http://198.51.100.1:8501/"]
    assert start(host="0.0.0.0") == (addresses, addresses[0])
    (private, *public), opened = start(host="0.0.0.0", project=Project("Estate"))
    assert public == addresses
    assert all(each.startswith(f"{addresses[0]}?token=") for each in (private, opened))
    assert (launch.take_given_project().title, launch.take_given_project()) == ("Estate", None)


@pytest.mark.slow
def test_the_server_is_private_whatever_the_users_own_settings_say(tmp_path):
    """Streamlit is started up to the point where it would listen. Its address lookups hit mocks."""
    (tmp_path / ".streamlit").mkdir()
    settings = '[server]\naddress = "0.0.0.0"\nshowEmailPrompt = true\n[browser]\ngatherUsageStats = true\n'
    (tmp_path / ".streamlit" / "config.toml").write_text(settings, encoding="utf-8")
    script = """
from streamlit import config, net_util
from streamlit.web import bootstrap
from streamlit.web.server.server_util import is_url_from_allowed_origins
from cfd_core.runtime.launch import open_app

def instead_of_serving(*_):
    assert not is_url_from_allowed_origins("http://stranger.invalid")
    names = "server.address", "server.showEmailPrompt", "browser.gatherUsageStats", "client.showErrorDetails"
    print(*map(config.get_option, names))

net_util.get_external_ip = net_util.get_internal_ip = lambda: print("lookup")
bootstrap.run = instead_of_serving
open_app(browser=False)
"""
    home = {
        "HOME": str(tmp_path),
        "USERPROFILE": str(tmp_path),
        "CFD_DATA": str(tmp_path),
        "PYTHONPATH": os.pathsep.join(sys.path),
    }
    run = subprocess.run(
        [sys.executable, "-c", script],
        cwd=tmp_path,
        env=os.environ | home,
        input="",
        capture_output=True,
        text=True,
    )
    assert run.stdout.splitlines()[1:] == ["localhost False False none"], run.stderr
