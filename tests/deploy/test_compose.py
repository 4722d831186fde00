import json
import re
import subprocess
import time
from contextlib import ExitStack
from urllib.parse import urlencode
from xml.etree import ElementTree

import pytest
import yaml

from mergepoint.bus.clients import Publisher
from mergepoint.bus.settings import BusSettings
from mergepoint.core import geo
from mergepoint.core.messages.commands import Command, SetSpacing
from tests.bus.support import at_least
from tests.conftest import ROOT
from tests.deploy.compose import Host, services
from tests.ingest.flying import fly, saved
from tests.processes import consume, eventually, get, produce
from tests.support import LTFJ

DEPLOY = ROOT / "deploy"
DASHBOARD = json.loads((DEPLOY / "grafana" / "dashboards" / "mergepoint.json").read_text())
PANELS = [panel for panel in DASHBOARD["panels"] if panel["type"] != "row"]
OURS = ("ingest", "sequencer", "display")


def test_the_compose_file_is_pinned_checked_unprivileged_and_on_loopback():
    found = services()
    assert set(found) == {"kafka", *OURS, "prometheus", "grafana"}
    images = [service["image"] for service in found.values() if "build" not in service]
    images += re.findall(r"^FROM (\S+)", (DEPLOY / "Dockerfile").read_text(), re.MULTILINE)
    assert all(re.search(r":v?\d+\.\d+\.\d+", image) for image in images)
    tested = ElementTree.parse(DEPLOY / "kafka" / "pom.xml").findtext(".//{*}dependency/{*}version")
    assert found["kafka"]["image"] == f"apache/kafka:{tested}"
    for service in found.values():
        assert service["healthcheck"]["test"]
        assert service["user"] not in ("root", "0")
        assert all("127.0.0.1" in str(port) for port in service.get("ports", []))
        secrets = [
            v
            for k, v in service.get("environment", {}).items()
            if re.search("PASS|TOKEN|SECRET", k)
        ]
        assert not any(secrets)


def test_grafana_is_given_the_dashboard_and_the_data_source_that_it_names():
    provisioning = DEPLOY / "grafana" / "provisioning"
    (source,) = yaml.safe_load((provisioning / "datasources" / "prometheus.yml").read_text())[
        "datasources"
    ]
    (provider,) = yaml.safe_load((provisioning / "dashboards" / "mergepoint.yml").read_text())[
        "providers"
    ]
    assert {panel["datasource"]["uid"] for panel in PANELS} == {source["uid"]}
    assert provider["options"]["path"] in str(services()["grafana"]["volumes"])


def test_each_alert_has_a_promtool_test_that_passes():
    folder = DEPLOY / "prometheus"
    subprocess.run(["promtool", "check", "config", folder / "prometheus.yml"], check=True)
    subprocess.run(["promtool", "test", "rules", folder / "alerts_test.yml"], check=True)
    (group,) = yaml.safe_load((folder / "alerts.yml").read_text())["groups"]
    tested = yaml.safe_load((folder / "alerts_test.yml").read_text())["tests"]
    assert [rule["alert"] for rule in group["rules"]] == [test["name"] for test in tested]


def landing_at_ltfj(icao24, start_s):
    """Straight in from 70 NM, on a slope of 3 degrees."""
    (runway,) = LTFJ.runways_in_use
    far = geo.travel(runway, runway.course_deg + 180, 70)
    corners = [(far, 350 + 318 * 70), (runway, 350)]
    return fly(icao24, corners, start_s=start_s, callsign=icao24.upper())


@pytest.fixture(scope="module")
def host(tmp_path_factory):
    """The stack, after synthetic traffic, commands, a bad message, a recording and a live feed."""
    host = Host(tmp_path_factory.mktemp("compose"))
    found = services(INGEST_OPTIONS="--speed 100 --run-id watched")
    host.configure_prometheus()
    with ExitStack() as stack:
        bus = BusSettings(stack.enter_context(host.kafka(found["kafka"])).address)
        names = ("prometheus", *OURS)
        running = {name: stack.enter_context(host.start(name, found[name])) for name in names}
        for name in names:
            eventually(lambda name=name: host.is_healthy(name, found[name]))
        eventually(lambda: query(host, 'sum(up{job="sequencer"}) > 0'))
        produce(bus, [b"not json"])
        with Publisher(bus) as publisher:
            action = SetSpacing(spacing_nm=4)
            for name in ("first", "second"):
                command = Command(airport="LTFJ", run_id="watched", command_id=name, action=action)
                publisher.send(command)
                eventually(lambda: query(host, "mergepoint_commands_total"))
        consume(bus, bus.advisories, at_least(10))
        running["ingest"].terminate()
        assert running["ingest"].wait(10) == 0

        # Two arrivals in shadow mode, so that there are landings to score.
        rows = [*landing_at_ltfj("aaa111", 0), *landing_at_ltfj("bbb222", 300)]
        shadow = services(
            SOURCE=str(saved(host.folder, rows)), INGEST_OPTIONS="--shadow --speed 200"
        )
        with host.start("ingest", shadow["ingest"]) as recording:
            assert recording.wait(60) == 0
        scored = 'sum(mergepoint_prediction_intervals_total{minutes_to_go="10"}) == 2'
        eventually(lambda: query(host, scored))

        receiver = host.folder / "aircraft.json"
        receiver.write_text(json.dumps({"now": time.time(), "aircraft": []}))
        stack.enter_context(host.start("ingest", services(SOURCE=str(receiver))["ingest"]))
        eventually(lambda: query(host, "mergepoint_feed_age_seconds"))
        yield host
        for name in ("sequencer", "display"):
            running[name].terminate()
            assert running[name].wait(10) == 0


def ask_prometheus(host, route, **parameters):
    status, text = get(host.port("prometheus", 9090), f"/api/v1/{route}?{urlencode(parameters)}")
    assert status == 200, text
    return json.loads(text)["data"]


def query(host, expression):
    """The values that are numbers."""
    results = ask_prometheus(host, "query", query=expression)["result"]
    return [float(r["value"][1]) for r in results if r["value"][1] != "NaN"]


def test_prometheus_scrapes_every_service(host):
    assert query(host, "sum by (job) (up)") == [1, 1, 1]


def test_the_display_makes_a_token_of_its_own(host):
    assert len((host.folder / "display" / "token").read_text().strip()) >= 32


@pytest.mark.parametrize("panel", PANELS, ids=lambda panel: panel["title"])
@pytest.mark.parametrize("choice", [(".*", ".*"), ("LTFJ", "ps")], ids=["all", "one"])
def test_every_query_of_a_panel_has_data(host, panel, choice):
    for target in panel["targets"]:
        expression = target["expr"].replace("$airport", choice[0]).replace("$model", choice[1])
        assert query(host, expression), expression


def test_the_dashboards_filters_have_choices(host):
    choices = []
    for variable in DASHBOARD["templating"]["list"]:
        series, label = re.fullmatch(r"label_values\((\w+), (\w+)\)", variable["query"]).groups()
        choices += ask_prometheus(host, f"label/{label}/values", **{"match[]": series})
    assert choices == ["LTFJ", "ps"]


def test_every_alert_evaluates_on_metrics_that_exist_and_the_bad_message_fires_one(host):
    (group,) = ask_prometheus(host, "rules")["groups"]
    for rule in group["rules"]:
        assert rule["health"] == "ok", rule
        for series in re.findall(r"(?:mergepoint_\w+|\bup)(?:\{.*?\})?", rule["query"]):
            assert query(host, series), series
    states = {rule["name"]: rule["state"] for rule in group["rules"]}
    assert (states["DeadLetters"], states["NoSequencer"]) == ("firing", "inactive")
