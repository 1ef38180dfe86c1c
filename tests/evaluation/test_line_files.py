"""Line files as people and spreadsheets write them."""

import pytest

from equiv.evaluation.line import Line, Machine, Stage
from equiv.evaluation.linefile import load_line
from equiv.runtime.errors import InputError
from tests.evaluation.cases import INF
from tests.support.commands import assert_refused

CLEAN = (
    "stage,mean,scv,servers,wip_cost,stock_cost\n1,1.5,1,1,1,10\n1,0.8,2,2,,\n2,3,,inf,2,1200.5\n"
)
SEMICOLONS = CLEAN.replace(",", ";").replace(".", ",")
LINE = Line(
    (
        Stage((Machine(1.5), Machine(0.8, 2, 2)), stock_cost=10),
        Stage((Machine(3, 1, INF),), wip_cost=2, stock_cost=1200.5),
    )
)
SAVED = {
    "clean": CLEAN,
    "semicolons": SEMICOLONS,
    "a title": "My line;;\n\n" + SEMICOLONS,
    "empty rows": CLEAN.replace("\n", "\r\n,,,,,\r\n\r\n"),
    "capitals": CLEAN.upper().replace("_", " ").replace("MEAN", "Mean (min)"),
    "UTF-16": SEMICOLONS.replace(";", "\t").encode("utf-16"),
    "thousands": SEMICOLONS.replace("1200", "1.200"),
    "comments": CLEAN + "# 3,1.0\n",
    "numbered names": "Name," + CLEAN.rstrip().replace("\n", "\n#7,"),
}
TWO = "[[stage]]\nmachines = [{ mean = 1 }]\n[[stage]]\nmachines = [{ mean = 1 }, { %s }]\n%s"


@pytest.fixture
def evaluated(command, policy_file):
    def call(text, name):
        line = policy_file(text, name)
        return command("eval", "ks", "--set", "K=1", "--saturated", "--line", line)

    return call


@pytest.mark.parametrize("form", SAVED)
def test_a_table_reads_alike_however_it_was_saved(form, policy_file):
    assert load_line(policy_file(SAVED[form], "line.csv")) == LINE


def test_toml_says_the_same(policy_file):
    text = """
    [[stage]]
    machines = [{ mean = 1.5 }, { rate = 1.25, scv = 2, servers = 2 }]
    stock_cost = 10
    [[stage]]
    machines = [{ mean = 3, servers = "inf" }]
    wip_cost = 2
    stock_cost = 1200.5
    """
    assert load_line(policy_file(text)) == LINE


@pytest.mark.parametrize(
    ("routing", "visits"),
    [
        ("", [1, 1]),
        ("routing = [0.3, 0.7]", [0.3, 0.7]),
        ("routing = [[0, 1], [0.5, 0]]", [2, 2]),
        ("routing = [[0, 0.2, 0.8], [0, 0, 1]]", [1, 0.2]),
        ("entry = [0.5, 0.5]", [0.5, 1]),
    ],
)
def test_each_form_of_routing(routing, visits, policy_file):
    line = load_line(policy_file(TWO % ("mean = 1", routing)))
    assert line.stages[1].loads == pytest.approx(visits)


@pytest.mark.parametrize(
    "machine",
    [f"{key} = {value}" for key in ("mean", "rate") for value in ("-1", "inf", "nan", "'x'")]
    + ["rate = 0", "mean = 1e-13"]
    + ["mean = 1, scv = -1", "mean = 1, servers = 0", "mean = 1, servers = nan", "scv = 1"],
)
def test_a_bad_machine_is_named(machine, evaluated):
    assert_refused(evaluated(TWO % (machine, ""), "line.toml"), "line.toml:4", "stage 2, machine 2")


@pytest.mark.parametrize(
    ("routing", "named"),
    [
        ("[[0, 1], [0.6, 0.6]]", "after stage 2, machine 2 adds up to 1.2"),
        ("[[0, 0.5, 0.4], [0, 0, 1]]", "after stage 2, machine 1 adds up to 0.9"),
        ("[[0, -0.5], [0, 0]]", "after stage 2, machine 1 gives -0.5"),
        ("[[0, 1], [1, 0]]", "leave once it is at stage 2, machine 1"),
        ("[0.5, 0.4]", "into stage 2 adds up to 0.9"),
        ("[[0, 1]]", "stage 2 needs a row for each"),
    ],
)
def test_bad_routing_is_named(routing, named, evaluated):
    assert_refused(evaluated(TWO % ("mean = 1", f"routing = {routing}"), "line.toml"), named)


@pytest.mark.parametrize(
    ("text", "named"),
    [
        ("stage;mean\n1;1.500\n", "could be 1.500 or 1500"),
        ("stage;mean\n1;1.5\n2;1,5\n", "both '.' and ','"),
        ("stage,mean\n1,1,5\n", "decimal comma"),
        ("stage,mean\n1,1\n2,1\n2,-1\n", "stage 2, machine 2"),
        ("stage,mean\n1,1\n3,1\n", "stage 2 has no machine"),
        ("stage,mean,server\n1,1,2\n", "did you mean 'servers'"),
        ("stage,mean\n1,1\n#REF!,1\n", "'#REF!'"),
        ("stage,mean,wip_cost\n1,1,1\n1,1,2\n", "two different values"),
    ],
)
def test_a_doubtful_table_is_refused(text, named, evaluated):
    assert_refused(evaluated(text, "line.csv"), named)


@pytest.mark.parametrize("written", ["1\xa0500", "1\u202f500", "1'500", "１５００", "１５００．０"])
def test_numbers_as_other_countries_write_them(written, policy_file):
    line = load_line(policy_file(f"stage,mean\n1,{written}\n", "line.csv"))
    assert line.machines[0].mean == 1500


def test_a_stray_zero_byte_is_not_taken_for_utf_16(policy_file):
    with pytest.raises(InputError, match="holds a zero byte"):
        load_line(policy_file("stage,name,mean\n1,saw\0,1.25\n", "line.csv"))
