"""Each check gives each of its verdicts, on claims whose truth is known in closed form."""

import numpy as np
import pytest
from pydantic import ValidationError

from benchmarks.claims import ledger as ledger_module
from benchmarks.claims.behaviour import in_range
from benchmarks.claims.entries import Behaviour, Paper
from benchmarks.claims.ledger import Ledger
from benchmarks.claims.loading import load_papers
from benchmarks.claims.subject import PROGRAMS, RunError
from benchmarks.planning import Planner
from benchmarks.sweeping import run_tasks
from problems import load_problem
from problems.registry import builtin_models


@pytest.fixture(scope="module")
def rows_of(tmp_path_factory):
    results, planner = tmp_path_factory.mktemp("results"), Planner()

    def judge(paper):
        ledger = Ledger(paper, planner, results)
        run_tasks(ledger.program_tasks(), results / PROGRAMS)
        run_tasks(ledger.method_tasks(), results)
        return {row.id.removeprefix(f"{paper.id}."): row for row in ledger.rows()}

    return judge


def paper_with(*entries):
    entries = [{"id": "it", "location": "Here", **entry} for entry in entries]
    return Paper(id="paper", authors="A", citation="C", entries=entries)


def design(problem, x, **keys):
    return {"check": "design", "problem": problem, "subject": "it", "x": x.split(), **keys}


def claim(check, problem, published, **keys):
    return {"check": check, "problem": problem, "statement": "So", "published": published, **keys}


@pytest.mark.parametrize(
    ("f1", "exact", "verdict"),
    [
        # f1 = 10 x1, so x1 = 0.25 stands for 2.45 to 2.55.
        ("2.549", [], "reproduced"),
        ("2.551", [], "reproduced"),
        ("2.552", [], "misprint"),
        ("2.448", [], "misprint"),
        ("2.501", ["x"], "reproduced"),
        ("2.502", ["x"], "misprint"),
        ("2.501", ["x", "f1"], "misprint"),
        ("5/2", ["x"], "reproduced"),
    ],
)
def test_a_value_may_use_the_rounding_and_one_in_its_last_place(rows_of, f1, exact, verdict):
    row = rows_of(paper_with(design("p1", "0.25 5.0", values={"f1": f1}, exact=exact)))["it.f1"]
    assert (row.published, row.computed, row.verdict) == (f1, "2.5", verdict)


@pytest.mark.parametrize(
    ("x", "verdict", "evidence"),
    [
        ("3.5 2.9", "reproduced", "The printed design meets"),
        ("3.6 3.0", "reproduced", "A design that rounds to it"),
        ("3.60 3.00", "infeasible", '"g1" by 0.535'),  # 6 * 3.595 + 7 * 2.995 - 42
        ("-1 3", "infeasible", "x1 = -1 is below its bound of 0"),
    ],
)
def test_a_design_is_infeasible_only_for_every_rounding(rows_of, x, verdict, evidence):
    row = rows_of(paper_with(design("p5", x)))["it.feasible"]
    assert row.verdict == verdict
    assert evidence in row.evidence


@pytest.mark.parametrize(
    ("limit", "verdict"), [(2.6, "reproduced"), (2.46, "reproduced"), (2.44, "misprint")]
)
def test_a_statement_about_a_design_may_use_its_rounding(rows_of, limit, verdict):
    said = {"low": {"statement": "So", "published": "low", "relation": f"f1 <= {limit}"}}
    assert rows_of(paper_with(design("p1", "0.25 5.0", holds=said)))["it.low"].verdict == verdict


@pytest.mark.parametrize(
    ("x", "verdict"),
    [
        ("0.3162 5.0", "reproduced"),
        ("0.3 5", "reproduced"),
        ("0.300 5.0", "suboptimal"),
        ("2.0 5.0", "infeasible"),
    ],
)
def test_an_optimum_is_held_against_the_geometric_mean(rows_of, x, verdict):
    row = rows_of(paper_with(design("p1", x, optimum={"minimize": "f1 + f2"})))["it.optimal"]
    assert row.verdict == verdict
    assert float(row.computed.split()[1]) == pytest.approx(2 * 10**0.5, rel=1e-5)
    assert ("(0.31622" in row.evidence) == (verdict == "suboptimal")


@pytest.mark.parametrize(
    ("aim", "published", "verdict"),
    [
        # On p5, x1 x2 runs from 0 to 42^2 / (4 * 6 * 7) = 10.5.
        ("maximize", "10.50", "reproduced"),
        ("maximize", "10.49", "reproduced"),
        ("maximize", "10.48", "suboptimal"),
        ("maximize", "10.52", "misprint"),
        ("minimize", "0.02", "suboptimal"),
        ("minimize", "-0.02", "misprint"),
    ],
)
def test_an_extreme_may_fall_short_or_go_too_far(rows_of, aim, published, verdict):
    entry = claim("extreme", "p5", published, program={aim: "f1"})
    assert rows_of(paper_with(entry))["it"].verdict == verdict


@pytest.mark.parametrize(("goals", "verdict"), [([], "reproduced"), (["f2"], "suboptimal")])
def test_goals_that_can_be_met_are_not_out_of_reach(rows_of, goals, verdict):
    entry = claim("unreachable", "p1", "none", goals=goals)
    assert rows_of(paper_with(entry))["it"].verdict == verdict


@pytest.mark.parametrize(
    ("x2", "verdict"),
    [("5.0000", "reproduced"), ("5.4500", "reproduced"), ("5.6000", "suboptimal")],
)
def test_a_sample_may_lie_two_percent_from_the_front(rows_of, x2, verdict):
    f1 = np.linspace(2, 5, 100_001)
    excess = np.maximum([3 - f1, (10 + (float(x2) - 5) ** 2) / 3 - 10 / f1], 0)
    distance = np.hypot(*excess).min() / 3
    row = rows_of(paper_with(design("p1", f"0.300000 {x2}", sample=True)))["it.optimal"]
    assert row.verdict == verdict
    assert float(row.computed.split("%")[0]) == pytest.approx(100 * distance, abs=0.03)


def test_a_piece_of_a_front_goes_on_beyond_its_last_stored_point(rows_of):
    # On a grid of 1500 by 30 for each pair of diameters, the front comes within 1.993%.
    row = rows_of(paper_with(design("spindle", "66.45 183.36 95 85", sample=True)))["it.optimal"]
    assert row.verdict == "reproduced"
    assert float(row.computed.split("%")[0]) == pytest.approx(1.993, abs=0.1)


@pytest.mark.parametrize(("cost", "verdict"), [("2.42", "reproduced"), ("2.44", "suboptimal")])
def test_a_one_point_front_is_measured_by_its_criterion(rows_of, cost, verdict):
    # The least cost is 2.381134, so the limit is 2.4288. The cost is linear in the length.
    h = b = 0.244369
    length = (float(cost) - 0.04811 * 8.291472 * b * 14) / (1.10471 * h**2 + 0.04811 * 8.291472 * b)
    entry = design("welded_beam_low_cost", f"{h} {length:.6f} 8.291472 {b}", sample=True)
    assert rows_of(paper_with(entry))["it.optimal"].verdict == verdict


@pytest.mark.parametrize(
    ("measure", "published", "verdict"),
    [
        ("least x1", "0.200", "reproduced"),
        ("least x1", "0.210", "misprint"),
        ("every x2", "5.00", "reproduced"),
        ("every x1", "0.200", "misprint"),
    ],
)
def test_a_measure_of_the_true_front(rows_of, measure, published, verdict):
    entry = claim("front", "p1", published, measure=measure)
    assert rows_of(paper_with(entry))["it"].verdict == verdict


@pytest.mark.parametrize(("f2", "verdict"), [("3.9", "reproduced"), ("4.0", "suboptimal")])
def test_printed_designs_dominate_one_another(rows_of, f2, verdict):
    paper = paper_with(
        design("p1", "0.25 5", values={"f1": "2.5", "f2": "4.0"}, id="rival"),
        design("p1", "0.26 5", values={"f1": "2.6", "f2": f2}, id="own"),
        claim("undominated", "p1", "no", designs=["own"], rivals=["rival"]),
    )
    assert rows_of(paper)["it"].verdict == verdict


@pytest.mark.parametrize(
    ("published", "claimed", "verdict", "close"),
    [
        # The seeds run from 100 to 200, which widens to 50 to 250.
        ("150", "", "reproduced", False),
        ("250", "", "reproduced", True),
        ("251", "", "not_reproduced", True),
        ("49", "", "not_reproduced", True),
        ("400", "", "not_reproduced", False),
        ("many", ">= 10", "reproduced", False),
        ("few", "<= 10", "not_reproduced", True),
        ("none", "== 0", "not_reproduced", False),
    ],
)
def test_the_range_of_the_seeds_is_widened_by_half(published, claimed, verdict, close):
    keys = {"runs": {"method": "nsga"}, "measure": "solutions", "called": "it", "claimed": claimed}
    entry = Behaviour(id="it", location="Here", **claim("behaviour", "p1", published, **keys))
    finding = in_range(entry, np.append(np.linspace(100, 200, 30), np.nan))
    assert (finding.verdict, finding.close, finding.computed) == (verdict, close, "150")


def test_a_statement_needs_one_seed_that_bears_it_out(rows_of):
    runs = {"method": "random_search", "budget": "20"}
    keys = {"runs": runs, "let": {"best": "least f1"}, "called": "it"}
    rows = rows_of(
        paper_with(
            claim("behaviour", "p1", "yes", measure="best <= 10", id="always", **keys),
            claim("behaviour", "p1", "yes", measure="best <= 0.99", id="never", **keys),
        )
    )
    assert [(row.computed, row.verdict) for row in rows.values()] == [
        ("31 of 31 seeds", "reproduced"),
        ("0 of 31 seeds", "not_reproduced"),
    ]


@pytest.mark.parametrize(
    ("read", "keys", "verdict"),
    [
        (["entering"], {"published": "x1"}, "not_reproduced"),
        (["basis"], {"published": "", "equals": ["x1"]}, "not_reproduced"),
        (["derivatives", "x2"], {"published": "-5"}, "misprint"),
        (["basic_terms", "x3"], {"published": "", "equals": {"1": "4", "x1": "-1"}}, "misprint"),
        (["derivatives", "x9"], {"published": "0"}, "not_reproduced"),
    ],
)
def test_a_wrong_step_of_beale_is_found(rows_of, read, keys, verdict):
    runs = {"method": "min_sum_loss", "options": {"solver": "beale"}, "random": False}
    entry = claim("step", "narayan_media", "", runs=runs, program=1, step=1, read=read) | keys
    assert rows_of(paper_with(entry))["it"].verdict == verdict


@pytest.mark.parametrize(
    ("paper", "row", "problem", "old", "new", "before", "after"),
    [
        ("deb1998", "table2.row2.cost", "welded_beam", "1.10471", "1.2", "reproduced", "misprint"),
        (
            "deb1998",
            "low_cost.solution.feasible",
            "welded_beam_low_cost",
            "13600",
            "13700",
            "infeasible",
            "reproduced",
        ),
        (
            "narayan_khan",
            "srn.ideal1",
            "narayan_srn_printed",
            "3*x2",
            "4*x2",
            "reproduced",
            "suboptimal",
        ),
    ],
)
def test_one_altered_coefficient_changes_a_verdict(
    rows_of, tmp_path, monkeypatch, paper, row, problem, old, new, before, after
):
    paper = load_papers()[paper]
    entries = [entry for entry in paper.claims if f"{row}.".startswith(f"{entry.id}.")]
    paper = paper.model_copy(update={"entries": entries})
    assert rows_of(paper)[row].verdict == before

    model, text = tmp_path / "altered.yaml", builtin_models()[problem].read_text(encoding="utf-8")
    model.write_text(text.replace(old, new), encoding="utf-8")
    monkeypatch.setattr(ledger_module, "load_problem", lambda name: load_problem(model))
    altered = rows_of(paper)
    assert altered[row].verdict == after
    # The front that was proved for the old model must not judge the new one.
    assert {r.verdict for r in altered.values() if "front" in r.statement} <= {"untestable"}


def test_exact_arithmetic_accuses_nothing_but_a_constant(rows_of):
    """So marking numbers as exact makes checks sharper, and costs the authors nothing."""
    changed = []
    for paper in load_papers().values():
        exact = [entry for entry in paper.entries if getattr(entry, "exact", None)]
        rounded = [e.model_copy(update={"exact": type(e.exact)()}) for e in exact]
        strict, lenient = (
            rows_of(paper.model_copy(update={"entries": e})) for e in (exact, rounded)
        )
        changed += [row.id for name, row in strict.items() if row.verdict != lenient[name].verdict]
    assert changed == ["narayan_khan.appendix_a.ideal"]


def test_a_ledger_makes_no_run_of_its_own(tmp_path):
    paper = paper_with(claim("extreme", "p5", "10.5", program={"maximize": "f1"}))
    with pytest.raises(RunError, match="is not stored"):
        Ledger(paper, Planner(), tmp_path).rows()


def test_a_data_file_cannot_state_a_verdict():
    with pytest.raises(ValidationError, match="verdict"):
        paper_with(design("p1", "0.25 5.0", verdict="reproduced"))
