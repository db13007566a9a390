"""The supervisor, and the demo."""

import json
import re

import httpx
import psutil

from tests.live.harness import Installation, Person, wait_for


def alive(processes):
    def is_alive(process):
        try:
            return process.status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    return [process for process in processes if is_alive(process)]


def logins(installation):
    found = wait_for(lambda: re.findall(r"(demo\S*) +(\S{19})\n", installation.log)[2:], "logins")
    return dict(re.findall(r"(demo\S*) +(\S{19})\n", installation.log)) if found else {}


def test_the_demo_fills_a_day_stops_every_process_and_resumes(installation):
    with installation.serving("demo"):
        first = logins(installation)
        token = installation.run("token", "demo").stdout.strip()
        demo = Person(installation, "demo", first["demo"], token)
        wait_for(lambda: demo.get("series/heart_rate", step=600)["t"], "a pulse")
        processes = installation.descendants()
    assert len(processes) >= 5
    assert installation.process.returncode == 0
    assert alive(processes) == []
    assert "Traceback" not in installation.log

    with installation.serving("demo"):
        assert logins(installation) == first
        assert demo.get("devices")["count"] == 1


def test_a_dead_process_is_restarted_and_none_outlives_a_killed_supervisor(installation):
    def beats():
        return [each for each in alive(installation.descendants()) if "beat" in each.cmdline()]

    with installation.serving():
        assert "already running" in installation.run("serve", status=1).stderr
        (beat,) = beats()
        beat.kill()
        wait_for(lambda: beats() not in ([], [beat]), "a new beat")
        processes = installation.descendants()
        installation.process.kill()
        wait_for(lambda: not alive(processes), "the processes to end")


def test_one_setting_makes_it_work_behind_a_proxy_even_in_a_deep_folder(tmp_path):
    folder = tmp_path / ("a deep, deep folder " * 6)
    folder.mkdir()
    installation = Installation(folder, PULSEWELL_PUBLIC_URL="https://pulse.example.org")
    password = installation.run("adduser", "demo").stdout.strip()
    proxied = {"Host": "pulse.example.org", "X-Forwarded-Proto": "https"}
    with (
        installation.serving(),
        httpx.Client(
            base_url=installation.url, headers=proxied, trust_env=False, timeout=60
        ) as client,
    ):
        csrf = client.get("/accounts/login/").cookies["csrftoken"]
        answer = client.post(
            "/accounts/login/",
            data={"login": "demo", "password": password, "csrfmiddlewaretoken": csrf},
            headers={"Origin": "https://pulse.example.org", "Cookie": f"csrftoken={csrf}"},
        )
        assert answer.status_code == 302
        assert re.search(r"sessionid=.*Secure", json.dumps(answer.headers.get_list("set-cookie")))
        assert client.get("/static/dashboard/base.css").status_code == 200


def test_a_taken_port_is_explained(server, tmp_path):
    assert "--port" in Installation(tmp_path).run("serve", "--port", server.port, status=1).stderr


def test_a_bad_setting_is_named_without_its_secret(tmp_path):
    message = Installation(tmp_path, "mysql://u:hunter2@db/x").run("token", "a", status=1).stderr
    assert "DATABASE_URL" in message
    assert "hunter2" not in message
