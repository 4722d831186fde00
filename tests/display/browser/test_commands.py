"""A controller's commands, from the page through the real sequencer and back."""

from playwright.sync_api import expect

from mergepoint.core.fields import parse_time
from tests.display.browser.driving import confirm, drag, expect_order, label
from tests.display.support import TOKEN, display
from tests.plain import TWO_RUNWAYS
from tests.support import LTFJ, entry


def landings(api, run):
    slots = api.get(f"/api/runs/{run.path}").json()["sequence"]["slots"]
    return {slot["callsign"]: parse_time(slot["landing_time"]) for slot in slots}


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
        page.keyboard.press("p")
        page.get_by_label("Token").fill(TOKEN)
        confirm(page)
        expect(label(page, "ONE")).to_contain_text("PIN")
        page.keyboard.press("u")
        confirm(page)
