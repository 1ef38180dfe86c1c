"""A sample of each file that users write, for --help. An installed copy has no manual."""

from textwrap import indent

from equiv.families.hybrids import TEMPLATES


def _verbatim(heading: str, text: str) -> str:
    """click wraps every paragraph that does not open with a backspace."""
    return f"\b\n{heading}\n{indent(text.strip(), '  ')}"


def _paragraphs(*texts: str) -> str:
    return "\n\n".join(texts)


POLICY = _paragraphs(
    _verbatim(
        "A policy file, such as mine.toml:",
        """
title = "Base stock with a cap on each pair"
stock = "S[i]"  # finished parts in each stage at the start
arcs = [
  "demand -> enter[i]",
  "finish[i+1] -> enter[i] : L[i] for i < N",
]
[parameters]  # optional, but then it lists them all
S = { min = 0 }
L = { min = 1, infinite = true, about = "cards of a pair of stages" }
""",
    ),
    "Stages run from 1, upstream, to N. The arc 'a -> b : n' lets event b get at most n parts "
    "ahead of event a, and n is 0 if left out. It stays in its stage or runs upstream, and holds "
    "back only enter[i] or a station. `equiv list gks -o mine.toml` gives a file to start from.",
    _verbatim(
        "Events:",
        """
demand     a customer's demand arrives
enter[i]   a part is released into stage i
finish[i]  stage i completes a part, which goes into its stock
leave[i]   a part leaves that stock; leave[N] is delivery
order[i]   a station of your own, given stations = ["order"]
""",
    ),
    _verbatim(
        "Expressions:",
        """
counts      C, K[i], K[i,j], N, inf, + - * // %, min(a, b), max(a, b),
            sum(S[k] for i <= k < j), and the batch size Q[i]
conditions  == != < <= > >=, and, or, not, and a trailing 'for i < N';
            assume = ["K[i] >= S[i]"] narrows a file's settings
""",
    ),
)

CLAIM = _paragraphs(
    _verbatim(
        "A claim file, such as claim.toml:",
        """
a = "hybrid"  # a name, or a path from the claim's folder
b = "conwip"
expect = "equal"  # or "a_dominates" or "b_dominates"
stages = "all"  # or a number
where = "K[i] >= C for i < N"  # optional
exact = true  # optional: and nowhere else
""",
    ),
    "The keys set, batch, servers, independent, infinite, feeds, max_backlog, lost_sales and "
    "saturated are the options of `equiv check`; title and source are free text.",
)

LINE = _paragraphs(
    _verbatim(
        "A line file, such as line.csv:",
        """
stage,name,mean,scv,servers,stock_cost
1,saw,2.0,1,1,1
2,lathe,5.0,1,2,2
3,assembly,2.5,0.5,1,5
""",
    ),
    "A row is a machine, and the machines of a stage are in series. Only stage and mean are "
    "required. A plant's own sheet is read too, from .xlsx or CSV, with headings such as "
    "'Station', 'Cycle time (s)' and 'MTBF (h)'. The answer shows what was read.",
    _verbatim(
        "Columns, and the names that --column takes:",
        """
stage       from upstream: 1, 2, ... or 10, 20, ... or names
mean, rate  time for one batch on one server, or its inverse
scv         variance / mean^2 of that time: 0 is fixed, 1 the default
cv, sd      in place of scv
servers     like machines with one queue; inf is a pure delay
mtbf, mttr  mean working time between failures, and mean repair time;
            availability or downtime (%) can stand for one of the two
buffer      places after the stage, for a policy such as bas
K, S, ...   the value of the policy's parameter of that name
feeds       the later stage that takes its parts; by default the next
batch       parts in a batch of the stage
wip_cost    for a part in the stage's process, per unit of time
stock_cost  for a part in the stage's stock, per unit of time
name        of the machine
ignore      not read, nor is note
""",
    ),
    _verbatim(
        "A TOML file can also hold demand and routing, as line.toml:",
        """
demand = { rate = 0.3 }
[[stage]]
machines = [{ mean = 1.0 }, { mean = 0.8, scv = 2.0 }]
routing = [[0, 1], [0.1, 0]]  # a tenth goes back for rework
""",
    ),
)

TEMPLATE_LIST = _paragraphs(
    _verbatim(
        "Templates:",
        "\n".join(f"{each.name:<7}{each.about}" for each in TEMPLATES if each.tokens),
    ),
    "Each also comes without tokens, as stage0.",
)
