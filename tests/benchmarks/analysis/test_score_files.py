"""Ranking new runs against the scores of others."""

import numpy as np
import pandas as pd
import pytest

from benchmarks.analysis.comparison import compare, own_scores
from benchmarks.analysis.score_files import as_parquet, score_files
from benchmarks.analysis.standings import ALL, standings
from benchmarks.reporting.comparison import findings, rank_tables, tables
from problems import InputError


@pytest.fixture
def theirs(store, tmp_path):
    """A file with the scores of `rival`, whose runs are then gone. It gives their table too."""
    store.certify()
    store.add_behind("rival", np.arange(5) / 100 + 0.2)
    store.add_behind("rival", [0.5], problem="elsewhere")
    comparison = compare(store.folder)
    (file := tmp_path / "scores.parquet").write_bytes(as_parquet(own_scores(comparison.cases)))
    store.folder = tmp_path / "mine"
    return file, tables.every_run(comparison).query("problem == 'line'")


def test_scores_from_a_file_rank_as_their_runs_would(store, theirs):
    file, table = theirs
    store.certify()
    store.add_behind("mine", np.arange(5) / 100)
    comparison = compare(store.folder, [file])
    assert [case.name for case in comparison.cases] == ["line"]
    read = tables.every_run(comparison).query("not stored")
    pd.testing.assert_frame_equal(
        read.iloc[:, :-1].reset_index(drop=True), table.iloc[:, :-1].reset_index(drop=True)
    )
    league = standings(comparison).final
    assert league.rankings[ALL].mean_ranks == {"mine": 1, "rival": 2}
    assert rank_tables.wins(league).rival[0] == 1


def test_runs_at_hand_replace_the_files(store, theirs):
    store.certify()
    store.add_behind("rival", [0.7])
    assert tables.every_run(compare(store.folder, [theirs[0]])).igd_plus.tolist() == [0.7]


@pytest.mark.parametrize(
    ("digest", "front", "what"),
    [
        ("edited", [(0, 1), (1, 0)], 'the model "line"'),
        ("line", [(0, 1), (0.4, 0.4), (1, 0)], 'the reference front of "line"'),
        ("line", None, 'the reference front of "line"'),
    ],
)
def test_scores_of_another_version_are_refused(store, theirs, digest, front, what):
    if front:
        store.certify(front, digest)
    store.add("mine", [(0, 2), (2, 0)], digest=digest)
    with pytest.raises(InputError, match=f"another version of {what}"):
        compare(store.folder, [theirs[0]])


def test_a_file_that_is_not_whole_is_refused(theirs):
    file, whole = theirs[0], theirs[0].read_bytes()
    for content in (b"", whole[:-20], whole[:40] + bytes(20) + whole[60:]):
        file.write_bytes(content)
        with pytest.raises(InputError, match="not a whole file of scores"):
            score_files(str(file))
    with pytest.raises(InputError, match="standard, none or a file"):
        score_files("standrad")


def test_a_report_does_not_replace_the_scores_that_it_reads(goalbench, tmp_path, theirs):
    (kept := tmp_path / "reports/comparison/tables/scores.parquet").parent.mkdir(parents=True)
    kept.write_bytes(theirs[0].read_bytes())
    for command in ("report", "experiment=quick"):
        status, _, errors = goalbench(command, f"against={kept}")
        assert status == 2 and "would replace that file" in errors


def test_what_the_scores_lack_or_were_given_is_said(store, tmp_path):
    store.certify()
    store.add("hybrid", [(0, 1)], details={"linear_constraints": 1})
    file = tmp_path / "scores.parquet"
    file.write_bytes(as_parquet(own_scores(compare(store.folder).cases)))
    store.folder = tmp_path / "mine"
    store.certify()
    for problem in ("line", "new"):
        store.add("mine", [(0, 1)], problem=problem)
    comparison = compare(store.folder, [file])
    notes = " ".join(findings.cautions(comparison, standings(comparison)))
    assert "have none on new." in notes and "given the linear constraints of line" in notes
