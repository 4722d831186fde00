"""A controller's commands, from the page through the real sequencer and back."""

from playwright.sync_api import expect

from mergepoint.core.fields import parse_time
from tests.display.browser.driving import BEGIN_S, confirm, drag, expect_order, label
from tests.display.support import TOKEN, display
from tests.plain import TWO_RUNWAYS
from tests.support import LFPG, LTFJ, at, entry, seconds_between


def landings(api, run):
    return {name: parse_time(slot["landing_time"]) for name, slot in run.slots(api).items()}


def test_a_flight_appears_is_moved_and_a_closure_puts_the_sequence_back(page, api, start_run):
    run = start_run(LTFJ)
    run.announce(entry("ONE"))
    run.show(page, api)
    expect_order(page, "ONE")
    run.announce(entry("TWO", after_s=120), entry("THREE", after_s=300))
    expect_order(page, "ONE", "TWO", "THREE")
    before = landings(api, run)

    drag(page, label(page, "TWO"), label(page, "ONE"), dy=4)
    expect(page.locator("#command .effects")).to_contain_text("ONE")
    expect(label(page, "ONE")).to_contain_text("▲")
    assert landings(api, run) == before
    confirm(page)
    expect_order(page, "TWO", "ONE", "THREE")
    expect(label(page, "TWO")).to_contain_text("MOV")

    page.keyboard.press("c")
    page.get_by_label("From").fill("12:15")
    page.get_by_label("Minutes").fill("15")
    assert max(landings(api, run).values()) < parse_time("2026-01-01T12:30")
    confirm(page)
    closure = page.locator(".label.closed")
    expect(closure).to_contain_text("CLOSED 12:15")
    expect(label(page, "TWO").locator(".time")).to_contain_text("12:30:")
    assert min(landings(api, run).values()) >= parse_time("2026-01-01T12:30")

    closure.click()
    confirm(page)
    expect(closure).to_have_count(0)


def test_every_other_command_works_from_the_keyboard(page, api, start_run):
    run = start_run(TWO_RUNWAYS)
    run.announce(entry("ONE", "NE40"), entry("TWO", "NE40", 150))
    run.show(page, api)
    expect_order(page, "ONE", "TWO")
    one = label(page, "ONE")

    def command(key, **fields):
        page.keyboard.press(key)
        for name, value in fields.items():
            page.locator(f"#command [name={name}]").fill(value)
        confirm(page)

    page.keyboard.press("ArrowUp")
    command("p")
    expect(one).to_contain_text("PIN")
    command("u")
    expect(one).not_to_contain_text("PIN")
    command("Shift+ArrowUp")
    expect_order(page, "TWO", "ONE")
    command("x")
    expect(page.locator("#waiting")).to_contain_text("ONE")
    command("i")
    expect(one).to_be_visible()
    runway = one.locator("..").get_attribute("data-ladder")
    command("r")
    expect(one.locator("..")).not_to_have_attribute("data-ladder", runway)
    command("s", nm="6")
    expect(page.locator(".facts").first).to_contain_text("spacing 6 NM")
    command("b", label="calibration")
    expect(page.locator(".label.reserved")).to_contain_text("calibration")
    command("l")
    expect(page.locator("#header")).to_contain_text("point merge")

    page.keyboard.press("g")
    page.keyboard.press("Space")  # Takes the first runway out of use.
    page.get_by_label("From").fill("12:19")
    confirm(page)
    expect(page.locator(".label.unused")).to_contain_text("from 12:19")
    command("d", minutes="0.5")
    page.keyboard.press("-")
    command("d", minutes="0.5")
    expect(page.locator(".label.unused")).to_contain_text("from 12:20")


def test_a_flight_is_inserted_sent_direct_and_given_priority_for_a_while(page, api, start_run):
    run = start_run(LTFJ, "pms")
    run.announce(entry("ONE", after_s=600))
    run.show(page, api)
    expect_order(page, "ONE")
    page.keyboard.press("j")
    page.get_by_label("Callsign", exact=True).fill("new1")
    page.get_by_label("Type", exact=True).fill("b77w")
    page.get_by_label("Entry fix").select_option("GINLI")
    page.get_by_label("Over it at").fill("11:52")
    confirm(page)
    expect_order(page, "NEW1", "ONE")
    new = page.locator(".label", has_text="NEW1")
    expect(new).to_contain_text("B77WHGINLI")

    before = landings(api, run)["NEW1"]
    new.click()
    page.keyboard.press("t")
    page.get_by_label("Direct to").select_option("OBIXI")
    confirm(page)
    assert landings(api, run)["NEW1"] < before

    page.keyboard.press("e")
    confirm(page)
    expect(new).to_contain_text("EMG")
    page.keyboard.press("e")
    expect(page.locator("#command h2")).to_have_text("End emergency NEW1")
    confirm(page)
    expect(new).not_to_contain_text("EMG")


def test_only_a_flight_on_its_approach_can_be_sent_around(page, api, start_run):
    run = start_run(LTFJ)
    run.announce(entry("ONE", after_s=-540))
    run.show(page, api)
    label(page, "ONE").click()
    expect(page.get_by_role("button", name="Emergency")).to_be_visible()
    expect(page.get_by_role("button", name="Go-around")).to_have_count(0)
    before = landings(api, run)["ONE"]
    run.wait(int(seconds_between(at(BEGIN_S), before)) - 90)
    page.get_by_role("button", name="Go-around").click()
    confirm(page)
    expect(label(page, "ONE")).to_contain_text("G/A")
    assert seconds_between(before, landings(api, run)["ONE"]) > 300


def test_a_flow_is_chosen_by_its_name_and_its_routes_are_drawn(page, api, start_run):
    run = start_run(LFPG)
    run.announce(entry("ONE", "NE40"))
    run.show(page, api)
    expect(page.locator("#header")).to_contain_text("Floweast")
    page.keyboard.press("f")
    expect(page.locator("#command select")).to_have_value("west")
    confirm(page)
    expect(page.locator("#header")).to_contain_text("Flowwest")
    expect(page.locator("#map .place.threshold")).to_have_text(["27L", "26L"])


def test_drags_change_the_runway_pin_a_time_and_reserve_a_period(page, api, start_run):
    run = start_run(TWO_RUNWAYS)
    run.announce(entry("ONE", "NE40"))
    run.show(page, api)
    one, south = label(page, "ONE"), page.locator('[data-ladder="08R"]')
    expect(one).to_be_visible()
    drag(page, one, south)
    confirm(page)
    expect(south.locator(".callsign")).to_have_text("ONE")

    before = landings(api, run)["ONE"]
    drag(page, one, one, dy=-40)
    wanted = page.get_by_label("Landing time").input_value()
    confirm(page)
    expect(one).to_contain_text("PIN")
    pinned = landings(api, run)["ONE"]
    assert pinned > before
    assert abs(pinned - parse_time(f"2026-01-01T{wanted}")).total_seconds() <= 2

    north = page.locator('[data-ladder="09R"]')
    drag(page, north, north, dy=-50)
    confirm(page)
    expect(north.locator(".label.reserved")).to_be_visible()


def test_what_is_refused_or_mistyped_says_why_and_cannot_be_applied(page, api, start_run):
    run = start_run(LTFJ)
    run.announce(entry("ONE"))
    run.show(page, api)
    label(page, "ONE").click()
    page.keyboard.press("p")
    for time, reason in (("noon", "HH:MM"), ("11:55", "Refused")):
        page.get_by_label("Landing time").fill(time)
        expect(page.locator("#command .problem")).to_contain_text(reason)
        expect(page.get_by_role("button", name="Apply")).to_be_disabled()
    page.keyboard.press("Escape")
    expect(page.locator("#command")).to_be_hidden()


def test_the_page_asks_for_the_token_once(page, bus, start_run):
    run = start_run(LTFJ)
    run.announce(entry("ONE"))
    with display(bus, token=TOKEN) as api:
        run.show(page, api)
        label(page, "ONE").click()
        page.keyboard.press("y")
        page.get_by_label("Token").fill(TOKEN)
        confirm(page)
        expect(page.locator(".clearances time").first).to_have_text("given")
        page.keyboard.press("p")
        confirm(page)
        expect(label(page, "ONE")).to_contain_text("PIN")


def test_where_the_token_guards_reading_the_page_asks_for_it_first(page, bus, start_run):
    run = start_run(LTFJ)
    run.announce(entry("ONE"))
    with display(bus, "--guard-reading", token=TOKEN) as api:
        run.show(page, api)
        page.get_by_label("Token").fill("a wrong one")
        page.keyboard.press("Enter")
        expect(page.locator("#unlock")).to_contain_text("not the display's token")
        page.get_by_label("Token").fill(TOKEN)
        page.keyboard.press("Enter")
        expect_order(page, "ONE")
        run.announce(entry("TWO", after_s=200))
        expect_order(page, "ONE", "TWO")
        label(page, "ONE").click()
        page.keyboard.press("p")
        confirm(page)
