"""The page where the aircraft hear no advice, and the flights that have no slot."""

from playwright.sync_api import expect

from mergepoint.core.messages.events import Progress
from mergepoint.core.messages.sequence import Seen
from tests.display.browser.driving import confirm, expect_order, label
from tests.display.support import advisory, slot
from tests.support import LFPG, LTFJ, at, entry


def watched(name, planned_s, predicted_s, now_s, **fields):
    return slot(
        name,
        landing_time=at(planned_s),
        predicted_time=at(predicted_s),
        predicted_earliest=at(predicted_s - 45),
        predicted_latest=at(predicted_s + 45),
        seen=Seen(time=at(now_s), latitude=40.5, longitude=28.3 + now_s / 600, altitude_ft=9000),
        **fields,
    )


def test_flights_stand_where_they_are_predicted_and_are_drawn_where_seen(page, api, stage):
    for now_s in (0, 20, 40):
        slots = [
            watched("ONE", 600, 935, now_s, saving_kg=70, holding_at="WGATE"),
            watched("TWO", 700, 660, now_s, saving_kg=12),
            watched("THREE", 800, 720, now_s, predicted_runway="24"),
            slot("UNSEEN", landing_time=at(1000)),
        ]
        advisories = [advisory(each.flight_id) for each in slots]
        stage.publish(now_s, slots, advisories, shadow=True, flow="06", flow_source="traffic")
    stage.show(page, api)
    expect_order(page, "TWO", "ONE", "UNSEEN", "THREE")
    expect(page.locator('[data-ladder="24"] .callsign')).to_have_text("THREE")
    expect(label(page, "ONE")).to_contain_text("12:16±0:4512:10HOLD")
    expect(page.locator("#header")).to_contain_text("Flow06from the traffic")
    expect(page.locator("#header")).to_contain_text("Advice would save82 kgon 2 flights")
    expect(page.locator("#header")).not_to_contain_text("Fuel saved")
    expect(page.get_by_role("region", name="Holding near WGATE")).to_contain_text("9,000 ftONE")
    expect(page.locator("#map .aircraft")).to_have_count(3)
    assert page.locator("#map .trail").first.get_attribute("d").count("M") == 3

    label(page, "ONE").click()
    expect(page.locator("#details")).to_contain_text("Planned12:10:00Predicted12:15:35±0:45")
    expect(page.locator(".next, .next-clearances, .clearances, #map .advised")).to_have_count(0)


def test_a_commanded_flow_is_handed_back_to_the_traffic(page, api, start_run):
    run = start_run(LFPG, shadow=True)
    run.announce(entry("ONE", "NE40"))
    run.wait(60)  # A new flight is planned once it has had time to report its position.
    run.show(page, api)
    expect_order(page, "ONE")
    page.keyboard.press("f")
    confirm(page)
    expect(page.locator("#header")).to_contain_text("set by command")
    page.get_by_role("button", name="Follow traffic").click()
    confirm(page)
    expect(page.locator("#header")).to_contain_text("from the traffic")


def test_refused_and_doubtful_flights_are_listed_with_the_reason(page, api, start_run):
    run = start_run(LTFJ, shadow=True)
    run.announce(entry("MAYBE", doubt="it may land at LTFM"), entry("WRONG", "NOFIX"))
    run.send(Progress, flight_id="MAYBE", latitude=40.5, longitude=28.3, altitude_ft=9000)
    run.wait(70)
    run.show(page, api)
    expect(page.locator("#lists .doubtful li")).to_have_text("MAYBE it may land at LTFM")
    expect(page.locator("#map .aircraft.doubtful")).to_contain_text("MAYBE?")
    refused = page.locator("#lists .refused li")
    expect(refused).to_contain_text("WRONG LTFJ has no entry fix 'NOFIX'")
    run.announce(entry("WRONG"))
    run.wait(60)
    expect_order(page, "WRONG")
    expect(refused).to_have_count(0)
