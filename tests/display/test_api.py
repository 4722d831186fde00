"""A display process on a real broker. The tests stand in for the sequencer."""

import json
import re
import secrets
from concurrent.futures import ThreadPoolExecutor

import pytest

from mergepoint.bus.embedded import embedded_broker
from mergepoint.bus.processes import free_port
from mergepoint.bus.settings import BusSettings
from mergepoint.bus.topics import ensure_topics
from mergepoint.core.errors import MergepointError
from mergepoint.core.messages.control import Answer
from mergepoint.display.guard import POST_BURST, Allowance, Guard
from tests.display.support import ENTRY, TICK, TOKEN, advisory, display, publish, sequence
from tests.processes import consume, eventually, mergepoint, on
from tests.support import at

RUN = "/api/runs/LTFJ/live"
COMMANDS = f"{RUN}/commands"
EVENTS = "/api/runs/LTFJ/sim/events"
PIN = {"action": {"kind": "pin", "flight": "A"}}


def new_bus(broker):
    bus = BusSettings(broker.address, f"test-{secrets.token_hex(4)}")
    ensure_topics(bus)
    return bus


@pytest.fixture(scope="module")
def bus():
    with embedded_broker() as broker:
        yield new_bus(broker)


@pytest.fixture(scope="module")
def api(bus):
    """It starts late: after one run has fallen silent, and long after another began."""
    publish(bus, sequence(0, airport="LFPG", run_id="old"), age_s=600)
    publish(bus, sequence(0, run_id="ancient"), advisory("A"))
    publish(bus, *(sequence(second, "A") for second in range(220)))
    with display(bus) as client:
        yield client


def test_a_display_that_starts_late_shows_the_present_from_recent_history_alone(api):
    runs = {run["run_id"]: run for run in api.get("/api/runs").json()["runs"]}
    assert "ancient" not in runs
    assert runs["old"]["state"] == "silent"
    assert "10 min" in api.get("/api/runs/LFPG/old").json()["warnings"][0]["text"]
    picture = api.get(RUN).json()
    assert picture["sequence"] == sequence(219, "A").model_dump(mode="json")
    assert picture["advisories"] == [advisory("A").model_dump(mode="json")]
    assert picture["layout"]["airport"]["icao"] == "LTFJ"


def test_the_stream_sends_the_picture_and_then_only_what_changes(api, bus):
    own = {"run_id": "streamed"}
    publish(bus, advisory("A", **own), sequence(0, "A", **own))
    eventually(lambda: api.get("/api/runs/LTFJ/streamed").json().get("advisories"))
    with api.stream("GET", "/api/runs/LTFJ/streamed/stream") as reply:
        events = (json.loads(line.removeprefix("data: ")) for line in reply.iter_lines() if line)
        assert next(events).keys() == api.get(RUN).json().keys()
        assert next(events).keys() == {"clock"}
        publish(bus, advisory("B", 10, **own), sequence(10, "A", "B", **own))
        news = next(event for event in events if event.get("advisories"))
    assert [each["flight_id"] for each in news["advisories"]] == ["B"]


def test_a_command_goes_to_the_bus_and_gets_its_own_answer(api, bus):
    with ThreadPoolExecutor(1) as threads:
        reply = threads.submit(api.post, COMMANDS, json=PIN | {"what_if": True})
        [sent] = consume(bus, bus.events, bool)
        assert (sent["airport"], sent["run_id"], sent["what_if"]) == ("LTFJ", "live", True)
        assert sent["action"] == PIN["action"]
        common = {"airport": "LTFJ", "issued_at": at(0)}
        own = Answer(command_id=sent["command_id"], status="would_apply", **common)
        publish(bus, Answer(command_id="another", status="refused", **common), own)
        assert reply.result().json() == own.model_dump(mode="json")


@pytest.mark.parametrize(
    ("request_", "status", "cause"),
    [
        ({"json": PIN, "headers": {"Origin": "https://example.org"}}, 403, "other web pages"),
        ({"json": PIN, "headers": {"Origin": "http://127.0.0.1:1"}}, 403, "other web pages"),
        ({"json": PIN, "headers": {"Origin": "null"}}, 403, "other web pages"),
        ({"json": PIN, "headers": {"Sec-Fetch-Site": "same-site"}}, 403, "other web pages"),
        ({"json": PIN, "headers": {"Host": "127.0.0.1.example.org"}}, 403, "Host"),
        ({"content": json.dumps(PIN), "headers": {"Content-Type": "text/plain"}}, 415, "json"),
        ({"json": PIN | {"command_id": "x" * 5000}}, 413, "4096"),
        ({"json": PIN | {"whatif": True}}, 400, "whatif"),
        ({"json": {"action": {"kind": "pin", "flight": "A", "time": "12:00"}}}, 400, "time"),
        ({"json": {"action": {"kind": "close_runway", "runway": "06"}}}, 400, "duration_s"),
        ({"content": b"[" * 4000, "headers": {"Content-Type": "application/json"}}, 400, "JSON"),
    ],
)
def test_a_bad_command_is_refused_with_its_cause(api, request_, status, cause):
    reply = api.post(COMMANDS, **request_)
    assert reply.status_code == status
    assert cause in reply.json()["error"]


def test_events_go_to_the_bus_in_order_and_none_of_a_bad_list_does(api, bus):
    entries = [ENTRY | {"callsign": f"F{n}"} for n in range(100)]
    bad = api.post(EVENTS, json=[ENTRY | {"callsign": "NEVER"}, {"type": "tick"}])
    assert bad.status_code == 400
    assert "event 2 of 2: tick.observed_at: Field required" in bad.json()["error"]
    many, one = api.post(EVENTS, json=entries), api.post(EVENTS, json=TICK)
    assert (many.status_code, many.json(), one.json()) == (202, {"accepted": 100}, {"accepted": 1})
    sent = consume(bus, bus.events, lambda events: events and events[-1]["type"] == "tick")
    callsigns = [event.get("callsign") for event in sent if event["run_id"] == "sim"]
    assert callsigns == [*(each["callsign"] for each in entries), None]


@pytest.mark.parametrize(
    ("request_", "status"),
    [
        ({"json": TICK, "headers": {"Origin": "https://example.org"}}, 403),
        ({"content": json.dumps(TICK), "headers": {"Content-Type": "text/plain"}}, 415),
        ({"json": ["x" * 2**20]}, 413),
    ],
)
def test_events_have_the_guards_of_commands(api, request_, status):
    assert api.post(EVENTS, **request_).status_code == status


def test_the_token_can_guard_reading_too(bus):
    with pytest.raises(MergepointError, match="--guard-reading needs a token"):
        Guard("127.0.0.1", None, guard_reading=True)
    publish(bus, sequence(0, run_id="guarded"))
    run = "/api/runs/LTFJ/guarded"
    with display(bus, "--guard-reading", token=TOKEN) as api:
        for path in ("/api/runs", run, f"{run}/stream", "/api/runs/LTFJ/nope"):
            assert api.get(path).status_code == 401
        assert all(api.get(path).is_success for path in ("/", "/main.js", "/healthz"))
        assert api.get(run, headers={"Authorization": f"Bearer {TOKEN}"}).json()["sequence"]


def test_an_unknown_run_is_named(api):
    assert "'nope'" in api.post("/api/runs/LTFJ/nope/commands", json=PIN).json()["error"]


def test_the_page_may_load_only_its_own_files(api):
    page = api.get("/")
    assert page.headers["Content-Security-Policy"].startswith(
        "default-src 'none'; script-src 'self';"
    )
    links = re.findall(r'(?:href|src)="([^"]+)"', page.text)
    assert "main.js" in links
    assert all("//" not in link and api.get(f"/{link}").is_success for link in links)
    assert api.get("/", headers={"Host": "example.org"}).status_code == 403


@pytest.mark.parametrize("host", ["0.0.0.0", "::", "", "192.0.2.1", "tower.example"])
def test_off_loopback_a_token_is_required(host):
    with pytest.raises(MergepointError, match="MERGEPOINT_DISPLAY_TOKEN"):
        Guard(host, None)
    with pytest.raises(MergepointError, match="16 or more"):
        Guard(host, "short")
    Guard(host, TOKEN)


def test_the_allowance_comes_back_with_time():
    allowance = Allowance()
    assert [allowance.spend(100) for _ in range(POST_BURST + 1)][-2:] == [0, 0.25]
    assert allowance.spend(100.25) == 0


def test_the_token_and_the_rate_guard_commands_and_a_lost_broker_is_found_again():
    port, bearer = free_port(), {"Authorization": f"Bearer {TOKEN}"}
    with embedded_broker(port) as broker, display(bus := new_bus(broker), token=TOKEN) as api:
        publish(bus, sequence(0, "A"))
        eventually(lambda: api.get(RUN, headers={"Host": "tower.example"}).is_success)
        for wrong in (b"", b"Bearer wrong", b"Bearer \xff", f"Basic {TOKEN}".encode()):
            assert api.post(COMMANDS, json=PIN, headers={"Authorization": wrong}).status_code == 401
        assert api.post(EVENTS, json=TICK).status_code == 401

        broker.process.kill()
        eventually(
            lambda: api.get(RUN).json()["warnings"][:1] and api.get("/api/runs").json()["warnings"]
        )
        assert (api.get("/healthz").status_code, api.get("/readyz").status_code) == (200, 503)
        replies = [api.post(COMMANDS, json=PIN, headers=bearer) for _ in range(3 * POST_BURST)]
        assert "nothing was sent" in replies[0].json()["error"]
        assert {reply.status_code for reply in replies} == {503, 429}
        replies = [api.post(EVENTS, json=TICK, headers=bearer) for _ in range(3 * POST_BURST)]
        assert "nothing was sent" in replies[0].json()["error"]
        assert {reply.status_code for reply in replies} == {503, 429}

        with embedded_broker(port):
            eventually(lambda: api.get("/readyz").is_success)
            publish(bus, sequence(10, "B"))
            eventually(lambda: api.get(RUN).json()["sequence"]["slots"][0]["callsign"] == "B")
            with api.stream("GET", f"{RUN}/stream"):
                api.process.terminate()
                assert api.process.wait(10) == 0


def test_a_port_in_use_gets_the_cure(api, bus):
    done = mergepoint("display", *on(bus), "--port", api.base_url.port)
    assert done.returncode == 2
    assert done.stderr.endswith("Address already in use. Choose another --port or --host\n")
