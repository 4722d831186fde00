import csv
import json
import socket
import subprocess
import sys

import pytest

import mergepoint as api
from mergepoint.bus.schemas import documents
from mergepoint.cli.main import main
from tests.conftest import ROOT
from tests.processes import mergepoint

FIELDS = {
    *(
        "schema_version",
        "flight_id",
        "callsign",
        "revision",
        "sequence_number",
        "runway",
        "entry_fix",
    ),
    *("entry_time", "merge_fix", "merge_time", "landing_time", "delay_s", "vector_s", "vector_nm"),
    *("cas_kt", "fpa_deg", "turn_point", "fuel_kg", "text"),
}


def test_synth_pipes_into_plan():
    entries = mergepoint(
        "synth", "--airport", "LTFJ", "--flights", 5, "--rate", 60, "--seed", 7
    ).stdout
    done = mergepoint("plan", "-", "--airport", "ltfj", "--model", "pms", "--json", stdin=entries)
    plan = json.loads(done.stdout)
    assert (plan["status"], plan["gap"], len(plan["advisories"])) == ("optimal", 0, 5)
    assert plan["solve_s"] > 0
    assert plan["fuel_per_aircraft_kg"] == pytest.approx(
        sum(a["fuel_kg"] for a in plan["advisories"]) / 5, abs=0.01
    )
    assert plan["advisories"][0].keys() >= FIELDS


def test_a_replay_keeps_a_callsign_as_text_in_its_page_and_table(tmp_path, capsys):
    source = tmp_path / "entries.csv"
    source.write_text(
        "callsign,entry_fix,entry_time\n<b>X</b>,IZMAL,2026-01-01T12:00Z\n=1+1,IZMAL,2026-01-01T12:00Z\n"
    )
    assert main(["replay", str(source), "--airport", "LTFJ", "--out", str(tmp_path)]) == 0
    assert "Flights:             2" in capsys.readouterr().out
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "&lt;b&gt;X" in page
    assert "<b>" not in page
    rows = csv.DictReader((tmp_path / "flights.csv").read_text(encoding="utf-8").splitlines())
    assert [row["callsign"] for row in rows] == ["<b>X</b>", "'=1+1"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("plan missing.csv --airport LTFJ", "cannot read missing.csv: No such file"),
        ("plan {empty} --airport LTFJ", "holds no arrivals for LTFJ"),
        ("synth --airport EGLL", "neither a file nor one of EIDW, LFPG, LTFJ"),
        ("synth --airport LTFJ --rate 0", "--rate: must be between"),
        ("synth --airport LTFJ --heavy 0.9 --light 0.9", "must not exceed 1"),
        ("watch --broker nonsense", "must be HOST:PORT"),
    ],
)
def test_a_users_mistake_exits_2_with_a_message(tmp_path, capsys, arguments, message):
    (tmp_path / "empty").touch()
    with pytest.raises(SystemExit) as ending:  # A mistake in an option exits by itself.
        sys.exit(main(arguments.format(empty=tmp_path / "empty").split()))
    printed = capsys.readouterr()
    assert (ending.value.code, printed.out) == (2, "")
    assert message in printed.err
    assert "Traceback" not in printed.err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("watch --broker 127.0.0.1:{port}", "no Kafka broker answers"),
        ("broker --broker 127.0.0.1:{port}", "Choose another with --port"),
        ("sequencer --broker 127.0.0.1:{port} --metrics-port {port}", "with --metrics-port"),
    ],
)
def test_a_wrong_port_exits_2_with_a_message_and_no_traceback(arguments, message):
    with socket.create_server(("127.0.0.1", 0)) as mute:
        done = mergepoint(*arguments.format(port=mute.getsockname()[1]).split())
    assert (done.returncode, done.stdout) == (2, "")
    assert message in done.stderr
    assert "Traceback" not in done.stderr


def test_no_commands_options_load_a_solver_pandas_or_kafka():
    heavy = {"pyomo", "pandas", "faust", "kafka"}
    probe = f"import sys, mergepoint.cli.main as m; m._parser(); print({heavy} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", probe], text=True).strip() == "set()"


def test_the_schemas_are_current():
    stored = {path.name: path.read_text(encoding="utf-8") for path in (ROOT / "schemas").iterdir()}
    assert stored == documents(), "run `make schemas`"


def test_the_public_api_refuses_what_it_cannot_plan():
    airport = api.load_airport("LTFJ")
    entry = api.Entry(callsign="A", entry_fix="IZMAL", entry_time="2026-01-01T12:00:00Z")
    assert api.plan([entry], airport).advisories[0].flight_id == "A-20260101T120000"
    for entries, model in (
        ([], "ps"),
        ([entry], "PS2"),
        ([entry.model_copy(update={"airport": "LFPG"})], "ps"),
    ):
        with pytest.raises(api.MergepointError):
            api.plan(entries, airport, model)
