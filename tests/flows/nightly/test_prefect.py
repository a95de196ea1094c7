"""The flow and the schedule, on real Prefect servers on loopback."""

import re
import socket
import time
from datetime import UTC, datetime, timedelta

import httpx
import pytest

TASKS = {"Read settings", "Read files", "Build lanes", "Plan lanes", "Publish"}


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def test_a_run_starts_and_stops_its_own_server_in_silence(company):
    run = company.start("run", "orders")
    server = company.until(run.children)
    assert run.wait() == 0
    company.until_gone(server)
    lines = run.log.read_text().splitlines()
    assert lines[0].startswith("Starting Prefect")
    assert lines[1].startswith("Rows: ")
    assert lines[-1].startswith(("Warehouse: ", "Report: "))


def test_a_schedule_fires_catches_up_once_outlives_its_server_and_stops(company):
    port = free_port()
    api = httpx.Client(base_url=f"http://127.0.0.1:{port}/api", trust_env=False, timeout=60)
    serving = company.start(
        "schedule", "orders", "--cron", "0 0 1 1 *", "--timezone", "Asia/Tokyo", "--port", port
    )

    def post(path, **body):
        while (answer := api.post(path, json=body)).status_code == 503:  # SQLite is busy
            time.sleep(0.2)
        return answer.raise_for_status().json()

    def read(kind, **filters):
        return post(f"/{kind}/filter", **filters)

    def until_logged(pattern, times=1):
        company.until(lambda: len(re.findall(pattern, serving.log.read_text())) >= times)

    until_logged("Serving")
    [deployment] = read("deployments")
    [schedule] = deployment["schedules"]
    assert (schedule["schedule"]["timezone"], schedule["active"]) == ("Asia/Tokyo", True)

    # Three nights pass while it is frozen, as on a machine that sleeps.
    serving.suspend()
    missed = []
    for days in (3, 2, 1):
        details = {"scheduled_time": (datetime.now(UTC) - timedelta(days)).isoformat()}
        state = {"type": "SCHEDULED", "state_details": details}
        missed.append(post(f"/deployments/{deployment['id']}/create_flow_run", state=state))
    [server] = serving.children()
    server.kill()
    serving.resume()
    until_logged("Run .*: completed")
    states = [api.get(f"/flow_runs/{run['id']}").json()["state_name"] for run in missed]
    assert states == ["Skipped", "Skipped", "Completed"]
    assert company.query("SELECT count(*) FROM runs") == [(2,)]

    of_run = {"flow_runs": {"id": {"any_": [missed[-1]["id"]]}}}
    [artifact] = read("artifacts", **of_run)
    assert r"Plant to \<script\>" in artifact["data"]
    company.until(
        lambda: {t["name"].rpartition("-")[0] for t in read("task_runs", **of_run)} >= TASKS
    )

    # A run that is pointed at this server starts none of its own, and bad input fails it once.
    (company.folder / "bad.csv").write_text("nothing,useful\n1,2\n")
    refused = company.start("run", "bad.csv", environment={"PREFECT_API_URL": str(api.base_url)})
    assert refused.wait() == 2
    assert "Traceback" not in refused.log.read_text()
    [failed] = read("flow_runs", flow_runs={"state": {"type": {"any_": ["FAILED"]}}})
    assert failed["run_count"] == 1

    children = serving.children(recursive=True)
    serving.terminate()
    assert serving.wait() == 0
    company.until_gone(children)

    # The last field counts seconds. Here the cron itself fires, and a kill leaves nothing behind.
    serving = company.start("schedule", "orders", "--cron", "* * * * * */5", "--port", port)
    until_logged("Run .*: completed")
    assert company.query("SELECT count(*) >= 3 FROM runs") == [(True,)]
    assert len(read("deployments")) == 1
    children = serving.children(recursive=True)
    serving.kill()
    company.until_gone(children)


@pytest.mark.parametrize(
    ("option", "value"), [("--cron", "every night"), ("--timezone", "Europe/Atlantis")]
)
def test_a_mistyped_schedule_is_named(groupage, company, monkeypatch, option, value):
    monkeypatch.setenv("PREFECT_HOME", str(company.folder / "prefect"))
    outcome = groupage("schedule", "orders", option, value)
    assert outcome.code == 2
    assert outcome.err.startswith(option)


def test_an_api_that_does_not_answer_is_named(company):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        url = f"http://127.0.0.1:{closed.getsockname()[1]}/api"
        run = company.start("run", "orders", environment={"PREFECT_API_URL": url})
        assert run.wait() == 1
    assert f"The Prefect API at {url} does not answer" in run.log.read_text()
