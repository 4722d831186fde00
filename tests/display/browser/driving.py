"""Feeding a run, and working the page as a controller does."""

from playwright.sync_api import expect

from mergepoint.core.messages.events import Start, Tick
from mergepoint.core.messages.sequence import Sequence
from tests.display.support import publish
from tests.processes import eventually
from tests.support import at

BEGIN_S = -600


class Run:
    """Its clock begins ten minutes before noon, and moves only when told."""

    def __init__(self, publisher, airport, model, run_id, **settings):
        self._publisher, self._now_s = publisher, BEGIN_S
        self._own = {"airport": airport.icao, "run_id": run_id}
        self.path = f"{airport.icao}/{run_id}"
        self.send(Start, model=model, airport_definition=airport, **settings)

    def send(self, kind, **fields):
        self._publisher.send(kind(observed_at=at(self._now_s), **self._own, **fields))

    def announce(self, *entries):
        for entry in entries:
            self._publisher.send(
                entry.model_copy(update=self._own | {"observed_at": at(self._now_s)})
            )
        self.wait(10)

    def wait(self, seconds):
        for _ in range(seconds // 10):
            self._now_s += 10
            self.send(Tick)

    def show(self, page, api):
        page.goto(f"{api.base_url}/#{self.path}")

    def picture(self, api):
        return api.get(f"/api/runs/{self.path}").json()

    def slots(self, api):
        return {slot["callsign"]: slot for slot in self.picture(api)["sequence"]["slots"]}

    def command(self, api, action):
        eventually(lambda: "sequence" in self.picture(api))
        body = {"action": action.model_dump(mode="json")}
        assert api.post(f"/api/runs/{self.path}/commands", json=body).json()["status"] == "applied"


class Stage:
    """A run at LTFJ whose outputs the test makes up, for what a sequencer gives only by chance."""

    def __init__(self, bus, run_id):
        self._bus, self._run_id = bus, run_id

    def publish(self, now_s, slots, advisories=(), **fields):
        fields = {"airport": "LTFJ", "model": "ps", "runways": ["06"], **fields}
        messages = [*advisories, Sequence(issued_at=at(now_s), slots=slots, **fields)]
        publish(self._bus, *(each.model_copy(update={"run_id": self._run_id}) for each in messages))

    def show(self, page, api):
        page.goto(f"{api.base_url}/#LTFJ/{self._run_id}")


def call(page, module, name, *arguments):
    """Calls a function that one of the page's modules exports."""
    script = f"async given => (await import('./{module}')).{name}(...given)"
    return page.evaluate(script, list(arguments))


def label(page, flight_id):
    return page.locator(f'.label[data-flight="{flight_id}"]')


def expect_order(page, *callsigns):
    expect(page.locator(".label .callsign")).to_have_text(list(callsigns))


def drag(page, source, target, dy=0):
    boxes = [each.bounding_box() for each in (source, target)]
    (x0, y0), (x1, y1) = ((b["x"] + b["width"] / 2, b["y"] + b["height"] / 2) for b in boxes)
    page.mouse.move(x0, y0)
    page.mouse.down()
    page.mouse.move(x1, y1 + dy, steps=3)
    page.mouse.up()


def confirm(page):
    """Waits for the what-if, and applies the command."""
    expect(page.locator("#command .answer")).to_contain_text("Total delay")
    title = page.locator("#command h2").inner_text()
    page.keyboard.press("Enter")
    expect(page.locator("#notice")).to_contain_text(f"{title}: applied")
    expect(page.locator("#command")).to_be_hidden()
