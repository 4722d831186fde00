"""What the page shows, fed by the real sequencer."""

import json
import re
from itertools import combinations
from pathlib import Path

import pytest
from playwright.sync_api import expect

from mergepoint.bus.processes import free_port
from mergepoint.core.messages.control import Alert, Conflict
from mergepoint.core.messages.events import Emergency, Progress
from tests.display.browser.driving import call, confirm, expect_order, label
from tests.display.support import display, slot
from tests.support import LFPG, LTFJ, MODELS, at, entry, traffic

DOCS = Path(__file__).parents[3] / "docs"
MARKUP = '<img src=x onerror="alert(1)"><b>&amp;'


def assert_apart(page, selector):
    script = "all => all.map(each => each.getBoundingClientRect().toJSON())"
    for a, b in combinations(page.locator(selector).evaluate_all(script), 2):
        across = min(a["right"], b["right"]) - max(a["left"], b["left"])
        along = min(a["bottom"], b["bottom"]) - max(a["top"], b["top"])
        assert min(across, along) <= 0


@pytest.mark.parametrize("model", MODELS)
def test_forty_labels_fit_a_laptop_and_never_overlap(page, api, start_run, model):
    # With no buffer, all forty land within the span that the timeline shows.
    planning = {"horizon_s": 7200, "deadline_s": 1, "buffer_s": 0, "advice": "datalink"}
    run = start_run(LTFJ.with_planning(**planning), model)
    run.announce(*traffic(LTFJ, 40, 45, seed=3, heavy=0.1, light=0))
    run.show(page, api)
    run.wait(2160)  # Until just before the first landing.
    expect(page.locator(".clock")).to_contain_text("12:26:")
    for view in ("Fix times", "Fixes", "Runways"):
        button = page.locator("[aria-pressed]").and_(page.get_by_text(view, exact=True))
        button.click()
        expect(button).to_have_attribute("aria-pressed", "true")
        if view != "Fix times":
            expect(page.locator(".label")).to_have_count(40)
        assert_apart(page, ".label")

    page.set_viewport_size({"width": 1366, "height": 500})
    expect(page.locator(".more")).to_be_visible()
    assert page.locator(".label").count() + int(page.locator(".more").inner_text()[1:]) == 40
    assert_apart(page, ".label")


@pytest.mark.parametrize("shadow", [False, True])
def test_up_to_four_runways_fit_side_by_side_with_no_text_cut_off(page, api, stage, shadow):
    times = {"predicted_time": at(900), "predicted_earliest": at(720), "predicted_latest": at(999)}
    cut_off = """all => all.filter(each => each.scrollWidth > each.clientWidth + 1)
      .map(each => each.className)"""
    slots = []
    stage.show(page, api)
    for runway in ("06", "24", "09L", "27R"):
        figures = {"time_to_lose_s": 1200, "saving_kg": -431, "flags": ("lost",)}
        slots.append(slot(f"AFR45H{len(slots)}", runway=runway, **times, **figures))
        stage.publish(0, slots, shadow=shadow)
        expect(page.locator(".label")).to_have_count(len(slots))
        assert page.locator("#ladders, .label, .label > span").evaluate_all(cut_off) == []


def test_a_callsign_that_holds_markup_shows_as_text(page, api, start_run):
    run = start_run(LTFJ)
    run.announce(entry(MARKUP))
    run.send(Emergency, flight_id=MARKUP)
    run.wait(10)
    run.show(page, api)
    expect_order(page, MARKUP)
    expect(page.locator("#alerts")).to_contain_text(MARKUP)
    page.keyboard.press("ArrowUp")
    expect(page.locator("#details h2")).to_have_text(MARKUP)
    page.keyboard.press("x")
    expect(page.locator("#command h2")).to_contain_text(MARKUP)
    confirm(page)
    expect(page.locator("#waiting")).to_contain_text(MARKUP)
    assert page.locator("img").count() == 0


def test_a_position_is_marked_as_an_estimate_until_it_is_reported(page, api, start_run):
    run = start_run(LTFJ, "pms")
    run.announce(entry("ONE", after_s=-540))
    run.wait(50)
    run.show(page, api)
    label(page, "ONE").click()
    expect(page.locator("#map .aircraft.estimated")).to_contain_text("260 est")
    expect(page.locator(".instruction")).to_contain_text("direct OBIXI")
    expect(page.locator(".profile")).to_contain_text("OBIXI 210")
    fix = LTFJ.entry_fix("IZMAL").model_dump(include={"latitude", "longitude"})
    run.send(Progress, flight_id="ONE", altitude_ft=25_900, **fix)
    expect(page.locator("#map .aircraft:not(.estimated)")).to_contain_text("259")


def test_the_latest_run_is_shown_until_another_is_chosen(page, api, start_run):
    istanbul = start_run(LTFJ)
    istanbul.announce(entry("TURK"))
    istanbul.show(page, api)
    expect_order(page, "TURK")
    paris = start_run(LFPG)
    paris.announce(entry("FRENCH", "NE40"))
    expect(page.locator("#run")).to_contain_text(paris.path.partition("/")[2])
    page.goto(str(api.base_url))
    expect_order(page, "FRENCH")
    page.get_by_label("Airport and run").select_option(istanbul.path)
    expect_order(page, "TURK")


def test_a_lost_server_and_a_silent_feed_are_warned_of_until_they_are_back(page, bus, start_run):
    run, port, warnings = start_run(LTFJ), free_port(), page.locator("#warnings")
    run.announce(entry("ONE"))
    with display(bus, port=port) as api:
        run.show(page, api)
        expect_order(page, "ONE")
    expect(warnings).to_contain_text("connection to the display's server is lost")
    run.announce(entry("TWO", after_s=200))
    with display(bus, port=port):
        expect_order(page, "ONE", "TWO")
        expect(warnings).to_contain_text("No data from the feed")
        run.wait(10)
        expect(warnings).to_be_empty()


def test_labels_move_least_and_times_wrap_at_midnight(page, api):
    page.goto(str(api.base_url))
    assert call(page, "timeline/spread.js", "spread", [50, 50, 50, 90], 10, 0, 100) == [
        40,
        50,
        60,
        90,
    ]
    assert call(page, "timeline/spread.js", "spread", [0, 1, 99, 100], 10, 5, 95) == [5, 15, 85, 95]
    assert call(page, "format.js", "parseTime", "0005", 86_400 - 60) == 86_400 + 300


def test_an_estimate_follows_the_track_or_else_the_corners(page, api):
    page.goto(str(api.base_url))
    script = """async advisory => {
      const { state } = await import('./state.js');
      const { position } = await import('./plan/track.js');
      const corner = (time, longitude) => ({ time, latitude: 0, longitude, altitude_ft: 0 });
      state.now = 60;
      const path = [corner(10, 0), corner(110, 2)];
      const { latitude, longitude } = position({ advisory, path, drift: 10 });
      return [latitude, longitude];
    }"""
    issued = {"applies_from": "1970-01-01T00:00:00Z"}
    bent = [[0, 0, 0, 0, 200], [50, 0.5, 1, 0, 200], [100, 0, 2, 0, 200]]
    assert page.evaluate(script, issued | {"track": bent}) == [0.5, 1]
    assert page.evaluate(script, issued) == [0, 1]


def test_the_plan_view_draws_the_flow_in_use(page, api, start_run):
    run = start_run(LFPG, "pms")
    run.announce(entry("ONE", "NE40"))
    run.show(page, api)
    expect(page.locator("#map .place.merge")).to_have_text(["PMNORTH", "PMSOUTH"])
    expect(page.locator("#map .place.threshold")).to_have_count(2)
    # There is a hold at each of the four entry fixes, and one further in on each side.
    expect(page.locator("#map .racetrack")).to_have_count(6)


def test_a_predicted_conflict_is_marked_where_it_would_happen(page, api, stage):
    where = LTFJ.entry_fix("GINLI").model_dump(include={"latitude", "longitude"})
    conflict = Conflict(time=at(95), altitude_ft=9000, horizontal_nm=2.14, vertical_ft=400, **where)
    alert = Alert(
        airport="LTFJ",
        issued_at=at(0),
        code="separation",
        flight_ids=("ONE", "TWO"),
        text="Too close.",
        conflict=conflict,
    )
    stage.publish(0, [slot("ONE"), slot("TWO")], alerts=[alert])
    stage.show(page, api)
    expect(page.locator("#map .conflict text")).to_have_text(
        ["ONE TWO", "2.1 NM 400 ft", "12:01:35"]
    )
    mark, fix = page.locator("#map .conflict circle"), page.locator(".place", has_text="GINLI")
    centre = f"M{mark.get_attribute('cx')},{mark.get_attribute('cy')}m"
    assert fix.locator("path").get_attribute("d").startswith(centre)


def test_the_manuals_example_of_events_over_http_puts_a_flight_on_the_page(page, api):
    manual = "".join(path.read_text() for path in sorted(DOCS.rglob("*.md")))
    example = re.search(r"8080(/\S+/events) .*? -d '(.*?)'", manual, re.DOTALL)
    assert api.post(example[1], json=json.loads(example[2])).json() == {"accepted": 2}
    page.goto(f"{api.base_url}/#LTFJ/sim")
    expect_order(page, "THY1")
