"""Units in options, columns that set parameters, and the account of what was read."""

from pathlib import Path

import pytest

import equiv
from equiv.evaluation.line import Machine
from equiv.render.as_text import terminal_page
from equiv.render.lines import reading_blocks, reading_data
from tests.support.commands import assert_refused

CASES = Path(__file__).parent.parent / "cases"
MINUTES = "Station,Time (min)\nSaw,1\nDrill,2\n"


@pytest.fixture
def sheet(policy_file):
    return lambda text: policy_file(text, "line.csv")


@pytest.mark.parametrize("demand", ["9/h", "9 per hour", "9 pcs/hr", "72/8h", "0.0025/s", 0.15])
def test_demand_is_converted_to_the_unit_of_the_line(demand, sheet):
    found = equiv.evaluate("conwip", values="C=2", line=sheet(MINUTES), demand=demand)
    assert found.line.demand == pytest.approx(0.15)


def test_a_sweep_and_a_design_take_units(sheet):
    line = sheet(MINUTES)
    sweep = equiv.evaluate("conwip", values="C=2", line=line, demand="6..9:3/h")
    assert [point.at["demand"] for point in sweep.points] == [6, 9]
    assert [p.evaluations[0].line.demand for p in sweep.points] == pytest.approx([0.1, 0.15])
    # A loop of C cards makes (2^C - 1) / (2^(C + 1) - 1) a minute: 25.7 an hour, then 28.
    designs = equiv.design("conwip", line=line, saturated=True, throughput="27/h", jobs=1)
    assert designs.designs[0].parameters == {"C": 3}


def test_a_day_is_not_converted_in_silence(sheet):
    line = equiv.evaluate("conwip", values="C=2", line=sheet(MINUTES), demand="144/day").line
    assert line.demand == pytest.approx(0.1)
    assert "24 working hours" in line.reading.warnings[0]


@pytest.mark.parametrize(
    ("text", "options", "named"),
    [
        (MINUTES, "--demand 9", "These rates are per minute"),
        (MINUTES, "--demand 5min", "write 1/5min"),
        (MINUTES, "--demand 70/shift", "70/8h"),
        (MINUTES, "--saturated --demand-scv 0", "--demand-scv"),
        (MINUTES, "--demand 0.1 --demand-scv -1", "--demand-scv"),
        (MINUTES, "--saturated --sheet A", "only a workbook"),
        (MINUTES, "--saturated --column mean", "NAME=HEADING"),
        ("stage,mean\n1,1\n", "--demand 9/h", "the line's times have none"),
        ("stage,mean\n1,9\n1,9\n", "--demand 0.2", "look like parallel machines"),
        ("stage,mean,buffer,B\n1,1,1,2\n", "--saturated", "both set B"),
        ("stage,mean,buffer\n1,1,1\n2,1,\n3,1,\n", "--saturated", "no value for B[2]"),
    ],
)
def test_options_that_do_not_fit_the_sheet_are_refused(text, options, named, sheet, command):
    policy = ["bas"] if "buffer" in text else ["conwip", "--set", "C=2"]
    assert_refused(command("eval", *policy, "--line", sheet(text), *options.split()), named)


@pytest.mark.parametrize(("policy", "places"), [("bas", 5), ("bbs", 4), ("local", 4)])
@pytest.mark.parametrize("column", ["Buffer\n1,1,3\n2,1,", "Input buffer\n1,1,\n2,1,3"])
def test_a_buffer_column_gives_the_finite_queue(policy, places, column, sheet):
    """Two like machines are the M/M/1/K queue, which is busy for K / (K + 1) of the time."""
    found = equiv.evaluate(policy, line=sheet(f"stage,mean,{column}\n"), saturated=True)
    assert found.values.throughput == pytest.approx(places / (places + 1))


def test_a_column_sets_its_parameter_unless_an_option_does(sheet):
    line = sheet("stage,mean,k,S,C\n1,1,2,1,4\n2,1,3,2,\n")

    def setting(policy, **more):
        return equiv.evaluate(policy, line=line, demand=0.2, **more).parameters

    assert setting("gks") == {"K": [2, 3], "S": [1, 2]}
    assert setting("gks", values=["K=5", "S[2]=1"]) == {"K": [5, 5], "S": [1, 1]}
    assert setting("conwip") == {"C": 4}
    assert setting("ks", column={"K": "S", "ignore": "k"}) == {"K": [1, 2]}


def test_a_parameter_of_ones_own_policy_may_head_a_column(sheet, policy_file):
    policy = policy_file('stock = "Totes[i]"\narcs = ["leave[i] -> enter[i]"]')
    found = equiv.evaluate(policy, line=sheet("stage,mean,totes\n1,1,3\n"), demand=0.5)
    assert found.values.backorder_probability == pytest.approx(0.5**3)


def test_a_buffer_is_not_given_to_another_parameter_of_the_same_name(sheet):
    line, values = sheet("stage,mean,buffer\n1,1,3\n2,1,0\n"), ["A=1", "b.B=1", "K=2"]
    found = equiv.evaluate("bas", "general_blocking", line=line, values=values, saturated=True)
    assert (found.a.parameters, found.b.parameters["B"]) == ({"B": [3, 0]}, [1, 1])
    assert "not used by general_blocking" in found.a.line.reading.warnings[0]


def test_design_searches_the_empty_cells(sheet):
    goal = {"demand": 0.3, "service": 0.9, "jobs": 1}
    [found] = equiv.design("ks", line=sheet("stage,mean,K\n1,1,4\n2,1,\n"), **goal).designs
    [fixed] = equiv.design("ks", rate=[1, 1], values="K[1]=4", **goal).designs
    assert found.parameters == fixed.parameters


def test_servers_that_a_blocking_policy_cannot_use_are_warned_of(sheet):
    line = sheet("stage,mean,servers,buffer\n1,1,2,1\n")
    found = equiv.evaluate("bas", line=line, saturated=True)
    assert found.values.throughput == pytest.approx(1)
    assert "never work at once" in found.line.reading.warnings[0]


def test_rows_in_series_and_servers_in_parallel(sheet):
    loop = {"values": "C=8", "saturated": True}
    serial = equiv.evaluate("conwip", line=CASES / "parallel_rows.csv", **loop)
    line = sheet("stage,mean,servers\n1,9,2\n2,12,3\n3,16.5,2\n")
    assert serial.values.throughput == pytest.approx(0.0439, abs=5e-5)
    assert equiv.evaluate("conwip", line=line, **loop).values.throughput == pytest.approx(
        0.117636, abs=5e-7
    )
    assert "stages 1, 2 and 3: a part visits each" in terminal_page(reading_blocks(serial.line))


def test_toml_takes_breakdowns_spreads_and_units(policy_file):
    text = """
    demand = { rate = "9/h", scv = 0.5 }
    [[stage]]
    machines = [
      { mean = "2 min", cv = 0.5, mtbf = "2 h", mttr = "300 s" }, { rate = "15/h", sd = "1 min" },
    ]
    """
    line = equiv.load_line(policy_file(text))
    assert line.machines == [Machine(2, 0.25, 1, 120, 5), Machine(4, 1 / 16)]
    assert (line.demand, line.demand_scv, line.reading.unit) == (0.15, 0.5, "min")


@pytest.mark.parametrize(
    ("machine", "named"),
    [
        ("mean = 1, cv = 1, sd = 1", "both cv and sd"),
        ("mean = 1, mtbf = 9", "no mttr"),
        ('mean = "1 s", mtbf = 9, mttr = 1', "has no unit"),
        ('mean = "9/h"', "must be a time"),
    ],
)
def test_a_doubtful_machine_in_toml_is_refused(machine, named, policy_file):
    with pytest.raises(equiv.InputError, match=named):
        equiv.load_line(policy_file(f"[[stage]]\nmachines = [{{ {machine} }}]"))


@pytest.mark.filterwarnings("error")
def test_a_route_that_is_all_but_never_taken_has_no_load(policy_file, command):
    stage = "[[stage]]\nmachines = [{mean = 1}, {mean = 1}]\nrouting = [[0, 1e-320], [0, 0]]"
    outcome = command(
        "eval", "ks", "--set", "K=2", "--saturated", "--line", policy_file(stage), "--json"
    )
    assert [each["load"] for each in outcome.data["reading"]["machines"]] == [1, 0]


def test_loads_count_servers_batches_and_repairs(sheet):
    text = "Op,CT (min),Machines,Batch,MTBF (min),MTTR (min)\nA,12,2,4,,\nB,2,1,1,40,10\n"
    data = reading_data(equiv.load_line(sheet(text)))
    assert [each["capacity"] for each in data["machines"]] == pytest.approx([2 / 3, 0.4])
    assert [each["load"] for each in data["machines"]] == pytest.approx([0.6, 1])
    assert (data["bottleneck"], data["time_unit"]) == (2, "min")


@pytest.mark.parametrize(
    "options",
    [
        "design conwip --service 0.5 --jobs 1",
        "eval ks --set K=2",
        "eval ks bss --set K=2 --set S=2",
        "eval ks --set K=1..2",
    ],
)
def test_the_answer_shows_what_was_read(options, sheet, command):
    line = sheet(MINUTES.replace("Saw", "\x1b[2JSaw"))
    prose = command(*options.split(), "--line", line, "--demand", "9/h").prose
    assert r"1 (\x1b[2JSaw) 1 1 1 15.0% 2 (Drill) 2 1 1 30.0%" in prose
    assert "Bottleneck stage 2 (Drill): at most 30 parts an hour" in prose
