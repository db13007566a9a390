"""A recording goes in over real HTTP, through a real worker, and comes out."""

import json
import os
import re
import subprocess
from pathlib import Path

import httpx
import numpy as np
import pytest

from companion.readers import write_npz
from companion.simulator import Bout, simulate
from tests.service.harness import DATE, NOON, iso


@pytest.fixture(scope="module")
def person(server):
    return server.add_person("demo-runner")


def pulse_error(person, start, t, reference):
    series = person.get("series/heart_rate", start=iso(start), end=iso(start + 3600))
    times, values = np.array(series["t"]) - start, np.array(series["value"], dtype=float)
    known = np.isfinite(values)
    return np.abs(np.interp(t, times[known], values[known]) - reference).mean()


def test_an_uploaded_run_comes_back_as_the_figures_that_analyze_gives(server, person, tmp_path):
    run = simulate([Bout("rest", 180), Bout("run", 420)])
    write_npz(path := tmp_path / "run.npz", run.recording)
    assert "10 accepted" in person.upload(path, "--start", iso(NOON + 600)).stdout
    assert "0 accepted, 10 already" in person.upload(path, "--start", iso(NOON + 600)).stdout

    assert pulse_error(person, NOON + 600, run.truth.heart_rate.t, run.truth.heart_rate.value) < 3
    day, alone = (
        person.get(f"days/{DATE}"),
        json.loads(server.run("analyze", path, "--json").stdout),
    )
    assert (alone["duration_s"], alone["channels"]["ppg_green"]) == (600, 25)
    assert day["steps"]["value"] == pytest.approx(len(run.truth.steps), rel=0.03)
    for name in ("steps", "distance_m", "calories", "heart_rate"):
        assert day[name]["value"] == pytest.approx(alone[name]["value"], rel=0.02)


def test_a_real_treadmill_run_comes_back_within_4_bpm_of_its_ecg(person, corpus):
    case, start = corpus.cases("bami1")[0], NOON - 86400 + 437.3
    person.upload(corpus.folder / "bami1" / f"{case.name}.npz", "--start", iso(start))
    assert pulse_error(person, start, case.truth["truth_hr_t"], case.truth["truth_hr"]) < 4


def test_files_with_no_time_of_their_own_do_not_hide_each_other(server, tmp_path):
    walker = server.add_person("demo-walker")
    for seed in (1, 2, 1):
        write_npz(
            tmp_path / "walk.npz", simulate([Bout("walk", 120, cadence=100)], seed=seed).recording
        )
        walker.upload(tmp_path / "walk.npz")
    steps = sum(day["steps"]["value"] or 0 for day in walker.get("days")["results"])
    assert steps == pytest.approx(400, abs=16)


def test_simulate_acts_as_a_tracker(server, person):
    server.run("simulate", *person.options, "--hours", "0.1")
    person.settle()
    assert len(person.get("series/worn")["t"]) == 180


def test_a_body_sent_in_chunks_is_read(person):
    answer = person.request(
        "POST",
        "sync",
        token=person.pair(),
        content=iter([b'{"epochs"', b": []}"]),
        headers={"Content-Type": "application/json"},
    )
    assert answer.json()["accepted"] == []


def test_the_curl_example_in_the_docs_works(server, person):
    page = (Path(__file__).parents[2] / "docs" / "sync-protocol.md").read_text()
    script = re.search(r"```sh\n(.*?)```", page, re.DOTALL)[1]
    environment = os.environ | {"URL": server.url, "TOKEN": person.token, "no_proxy": "*"}
    done = subprocess.run(
        ["sh", "-e"], input=script, env=environment, capture_output=True, text=True
    )
    assert json.loads(done.stdout)["accepted"] == ["boot7-0412"], done.stderr


def test_an_unknown_host_name_is_told_which_setting_to_change(server):
    answer = httpx.get(server.url, headers={"Host": "pulse.example.org"}, trust_env=False)
    assert (answer.status_code, "PULSEWELL_PUBLIC_URL" in answer.text) == (400, True)
