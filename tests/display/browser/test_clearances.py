"""The clearances that a controller works from, and what is reported back of them."""

from datetime import timedelta

from playwright.sync_api import expect

from mergepoint.core.advice.phraseology import clock, minute
from mergepoint.core.fields import parse_time
from mergepoint.core.messages.advisory import Whereabouts
from mergepoint.core.messages.clearance import Clearance
from mergepoint.core.messages.commands import CloseRunway
from tests.display.browser.driving import call, confirm, label
from tests.display.support import advisory, slot
from tests.support import LTFJ, at, entry


def speed(knots, say_s):
    return Clearance(
        kind="speed",
        say_time=at(say_s),
        time=at(say_s + 10),
        latitude=40.5,
        longitude=28.3,
        cas_kt=knots,
        text=f"ONE, reduce speed to {knots} knots.",
    )


def test_the_next_clearance_counts_down_with_the_flights_lateness_and_drops_off(page, api, stage):
    advice = advisory("ONE", clearances=(speed(250, 60), speed(220, 1000)))
    late = slot("ONE", landing_time=advice.landing_time + timedelta(seconds=15))
    stage.publish(0, [late], [advice])
    stage.show(page, api)
    row = page.locator(".next-clearances li")
    expect(row.locator("p")).to_have_text("reduce speed to 250 knots")
    expect(row.locator("time")).to_have_text("1:15")
    expect(label(page, "ONE").locator(".next")).to_have_text("1:15250kt")
    # The display's clock runs on by as much as its usual step, so that is kept short.
    stage.publish(79, [late])
    stage.publish(80, [late])
    expect(row.locator("time")).to_have_text("now")
    stage.publish(110, [late])
    expect(row.locator("p")).to_have_text("reduce speed to 220 knots")
    expect(row.locator("time")).to_contain_text(" min")


def test_what_a_revision_counts_on_stays_listed_until_it_is_given(page, api, stage):
    first = advisory("ONE", clearances=(speed(250, 20), speed(240, 200)))
    place = slot("ONE", landing_time=first.landing_time)
    stage.publish(0, [place], [first])
    stage.show(page, api)
    label(page, "ONE").click()
    words = page.locator(".clearances li > span:not(.readback)")
    expect(words).to_have_count(2)

    origin = Whereabouts(
        **{"latitude": 40.5, "longitude": 28.3, "altitude_ft": 15_000, "cas_kt": 250},
        **{"time": at(96), "stage": "descent", "next_fix": "OBIXI", "fuel_kg": 0},
    )
    revised = {"revision": 2, "origin": origin, "applies_from": origin.time}
    second = advisory("ONE", 1, clearances=(speed(220, 100),), **revised)
    stage.publish(0, [place.model_copy(update={"revision": 2})], [second])
    expect(words).to_have_text(["reduce speed to 250 knots", "reduce speed to 220 knots"])
    page.keyboard.press("y")
    expect(page.locator(".next-clearances p")).to_have_text("reduce speed to 220 knots")


def test_one_key_marks_a_clearance_as_given_and_one_as_unable(page, api, start_run):
    run = start_run(LTFJ)
    run.announce(entry("ONE"), entry("TWO", after_s=20))
    run.show(page, api)
    rows = page.locator(".next-clearances li")
    expect(rows).to_have_count(2)
    first = rows.first.locator(".name").inner_text()
    page.keyboard.press("y")
    expect(page.locator("#notice")).to_contain_text("given.")
    assert {name: s["given"] for name, s in run.slots(api).items() if s["given"]} == {first: 1}
    label(page, first).click()
    expect(page.locator(".clearances time").first).to_have_text("given")

    run.announce(entry("THREE", after_s=900), entry("FOUR", after_s=920))
    label(page, "FOUR").click()
    advice = next(a for a in run.picture(api)["advisories"] if a["callsign"] == "FOUR")
    refused = advice["clearances"][0]["kind"]
    page.keyboard.press("q")
    expect(page.locator("#details .title")).to_contain_text(f"unable: {refused}")
    assert run.slots(api)["FOUR"]["revision"] > advice["revision"]

    page.locator(".clearances").get_by_role("button", name="Given").first.click()
    expect(page.locator(".clearances time").first).to_have_text("given")


def test_the_fix_time_and_the_prediction_are_in_the_label_and_the_panel(page, api, start_run):
    run = start_run(LTFJ)
    run.announce(entry("ONE", after_s=75))
    run.show(page, api)
    label(page, "ONE").click()
    page.keyboard.press("v")
    expect(label(page, "ONE").locator(".fix-time")).to_have_text("12:01:15")
    lands = clock(parse_time(run.slots(api)["ONE"]["landing_time"]))
    figures = page.locator("#details .figures")
    expect(figures).to_contain_text(f"Over IZMAL12:01:15Planned{lands}Predicted{lands}±0:")


def test_a_closure_fills_two_stacks_with_levels_and_approach_times(page, api, start_run):
    run = start_run(LTFJ)
    run.announce(entry("ONE", "IZMAL"), entry("TWO", "IZMAL", 120), entry("THREE", "GINLI", 60))
    run.command(api, CloseRunway(runway="06", duration_s=3600))
    run.show(page, api)
    expect(page.locator(".stack li")).to_have_count(3)
    advisories = run.picture(api)["advisories"]
    for advice in advisories:
        stack = page.get_by_role("region", name=f"Stack at {advice['hold']['fix']}")
        row = stack.locator("li", has_text=advice["callsign"])
        expect(row).to_contain_text(f"FL{advice['hold_altitude_ft'] / 100:03.0f}")
        expect(row).to_contain_text(f"inboundEAT {minute(parse_time(advice['hold_until']))}")
    expect(page.locator(".stack")).to_have_count(2)
    expect(page.locator("#map .racetrack.used")).to_have_count(2)
    expect(label(page, "ONE").locator(".lose")).to_contain_text(" min")

    label(page, "ONE").click()
    page.keyboard.press("o")
    confirm(page)
    expect(page.locator(".stack")).to_have_count(0)


def test_times_are_rounded_as_in_a_clearance_and_long_ones_read_as_minutes(page, api):
    page.goto(str(api.base_url))
    for after_s in (29.4, 29.6, 30, 55, 59.5, 43_199.9):
        assert call(page, "format.js", "hm", at(after_s).timestamp()) == minute(at(after_s))
        assert call(page, "format.js", "hms", at(after_s).timestamp()) == clock(at(after_s))
    shown = [call(page, "format.js", "signed", s) for s in (-0.4, -0.5, 599.4, 599.6, 4410)]
    assert shown == ["0:00", "\N{MINUS SIGN}0:01", "+9:59", "+10 min", "+74 min"]
