"""A table gives the same model however it was saved, and a mistake in it is placed."""

import datetime
import os

import pandas as pd
import pytest
import xlsxwriter

from problems import InputError, load_problem

PLAIN = "plant,unit cost\nLyon,1200.5\n007,0.25\nNA,3\nStd,4\nSão Paulo,-7\n"
ROWS = [["Lyon", 1200.5], ["007", 0.25], ["NA", 3], ["Std", 4], ["São Paulo", -7]]


@pytest.fixture
def load(tmp_path):
    def loaded(content=None, file="t.csv", more="", bound="unit_cost[p]", over="t"):
        if content is not None:
            (tmp_path / file).write_bytes(content.encode() if isinstance(content, str) else content)
        (tmp_path / "m.yaml").write_text(
            f"tables:\n  t: {{file: {file}, key: plant{more}}}\nvariables:\n  x: [0, 1]\n"
            f"goals:\n  g[p in {over}]: x <= {bound}\n",
            encoding="utf-8",
        )
        return load_problem(tmp_path / "m.yaml")

    return loaded


def read(problem):
    return [[goal.index[0], goal.upper] for goal in problem.goals]


def workbook(path, **sheets):
    with xlsxwriter.Workbook(path) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for place, row in enumerate(rows):
                sheet.write_row(place, 1, row)


@pytest.mark.parametrize(
    "content",
    [
        PLAIN,
        PLAIN.replace("\n", "\r\n").encode("utf-16"),
        PLAIN.encode("cp1252"),
        "Plant\n\n" + PLAIN.replace("plant,unit cost", "PLANT , Unit_Cost") + ",\n\n",
        "sep=;\n" + PLAIN.replace(",", ";").replace("1200.5", "1.200,5").replace("0.25", "0,25"),
        "Costs by plant\t\n" + PLAIN.replace(",", "\t").replace("-7", "−7"),
        PLAIN.replace("1200.5", '"1,200.50"').replace("NA,3", "plant,unit cost\nNA,3"),
        "```\n" + PLAIN.replace("Lyon", ",€/t\n# checked in May\nLyon") + "```\n",
        PLAIN + "Total,1200.75\n",
    ],
)
def test_every_way_of_saving_gives_one_model(load, content):
    problem = load(content)
    assert read(problem) == ROWS
    assert (
        problem.digest
        == load(PLAIN, file="other.txt").digest
        != load(PLAIN.replace("3", "2")).digest
    )


def test_workbooks_and_parquet_give_the_same_model(load, tmp_path):
    rows = [["Costs"], [], ["Plant", "Unit cost"], *ROWS, [], ["Total", 1200.75]]
    workbook(tmp_path / "t.xlsx", Notes=[["none"]], Data=rows)
    pd.DataFrame(ROWS, columns=["plant", "unit cost"]).to_parquet(tmp_path / "t.parquet")
    digests = {load(file="t.xlsx", more=", sheet: data").digest, load(file="t.parquet").digest}
    assert digests == {load(PLAIN).digest}
    with pytest.raises(InputError, match='has the sheets "Notes", "Data"'):
        load(file="t.xlsx")


def test_a_workbook_has_numbers_and_dates_as_keys(load, tmp_path):
    with xlsxwriter.Workbook(tmp_path / "t.xlsx", {"default_date_format": "dd/mm/yy"}) as book:
        sheet = book.add_worksheet()
        for place, row in enumerate([["plant", 3], [12, 1.125], [datetime.date(2026, 3, 1), "2"]]):
            sheet.write_row(place, 0, row)
    problem = load(file="t.xlsx", more=", grid: true", bound="t[p, 3]", over="t.plant")
    assert read(problem) == [[12, 1.125], ["2026-03-01", 2]]


def test_an_error_in_a_workbook_is_no_empty_cell(load, tmp_path):
    with xlsxwriter.Workbook(tmp_path / "t.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_column(0, 0, ["plant", "a", "b"])
        sheet.write_column(0, 1, ["unit cost", 1])
        sheet.write_formula(2, 1, "=1/0", None, "#DIV/0!")
    with pytest.raises(InputError, match='row 3, "unit cost" is "#DIV/0!"'):
        load(file="t.xlsx", more=", default: 0")


def test_a_workbook_with_a_far_cell_is_refused_before_it_is_read(load, tmp_path):
    with xlsxwriter.Workbook(tmp_path / "t.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["plant", "unit cost"])
        sheet.write(99_999, 999, 1)
    with pytest.raises(InputError, match="spans over"):
        load(file="t.xlsx")


def test_only_a_last_total_that_sums_is_passed_over(load, caplog):
    assert read(load("plant,unit cost\nEsso,2\nTotal,3\n")) == [["Esso", 2], ["Total", 3]]
    assert read(load("plant,unit cost\nTotal,2\nEsso,2\n")) == [["Total", 2], ["Esso", 2]]
    assert read(load("plant,unit cost\nA,2\nB,3\nTotal,5\n")) == [["A", 2], ["B", 3]]
    assert "line 4 sums the rows above it" in caplog.text


def test_a_grid_is_read_by_both_keys(load):
    keys = {"more": ", grid: true, default: 0", "over": "t.plant"}
    bound = 't[p, "early"] + 10*t[p, 2] + 100*sum(1 for (p, s) in t)'
    assert read(load(",Early,2\nA,1,2\nB,,3\n", bound=bound, **keys)) == [["A", 221], ["B", 130]]


def test_options_settle_marks_names_and_gaps(load):
    polish = "plant,unit cost\nGdańsk,1\n".encode("cp1250")
    assert read(load(polish, more=", encoding: cp1250")) == [["Gdańsk", 1]]
    with pytest.raises(InputError, match="must be a name such as"):
        load(polish, more=", encoding: zip")
    assert read(load("plant;unit cost\nA;1.250\n", more=", decimal: comma")) == [["A", 1250]]
    assert read(load("plant;unit cost\nA;1.250\n", more=", decimal: point")) == [["A", 1.25]]
    assert read(load("plant,€/t\nA,\nB,2\n", more=", default: 9, columns: {unit_cost: €/t}")) == [
        ["A", 9],
        ["B", 2],
    ]
    assert read(load("plant\nSalmon, pink\n", bound="1")) == [["Salmon, pink", 1]]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("plant;unit cost\nA;1.250\n", "t.csv, line 2: .* decimal: point or decimal: comma"),
        (
            "plant;unit cost\nA;1,5\nB;2.5\n",
            'line 3, "unit cost" is "2.5", and must have a decimal',
        ),
        ("plant,unit cost\nA,1\nB,\n", r'line 6: goal "g\[B\]" .*t.csv, line 3, .* has no value'),
        ("plant,unit cost\nA,1\nB,1_0\n", 'line 3, "unit cost" is "1_0", and must be a number'),
        ("plant,unit cost\nA,1\n\nA,2\n", 'line 4: the key "A" is there twice'),
        ("plant,unit cost\nA,1\n,2\n", 'line 3: this row has no "plant"'),
        ("plant,unit cost\nA,1,5\n", "line 2: this row has 3 cells"),
        ('plant,unit cost\nA,1\n"B,2\n', "line 3: a cell that opens with a quote"),
        ("site,unit cost\nA,1\n", 'no header with "plant". Its columns seem to be "site"'),
        ("plant,unit cost,unit cost\nA,1,2\n", "two columns"),
        ("plant,unit cost (€)\nA,1\n", "columns: {unit_cost: HEADER}"),
        ("", "is empty"),
        ("plant,unit cost\n", "has no goals"),
        (b"PK\3\4 broken", "not a workbook"),
    ],
)
def test_a_mistake_in_a_table_is_placed(load, content, words):
    with pytest.raises(InputError, match=words):
        load(content)


def test_only_a_local_regular_file_is_read(load, tmp_path):
    os.mkfifo(tmp_path / "pipe.csv")
    for file, words in [
        ("pipe.csv", "not a regular file"),
        (".", "not a regular file"),
        ("file:///t.csv", "local file"),
        ("pip.csv", "does not exist"),
    ]:
        with pytest.raises(InputError, match=words):
            load(file=file)


def test_a_python_model_finds_its_tables_beside_it(tmp_path):
    (tmp_path / "t.csv").write_text(PLAIN, encoding="utf-8")
    (tmp_path / "m.py").write_text(
        "from problems import define\nproblem = define(tables={'t': {'file': 't.csv', 'key':"
        " 'plant'}}, variables={'x': [0, 1]}, goals={'g[p in t]': 'x <= unit_cost[p]'})\n"
    )
    assert read(load_problem(tmp_path / "m.py")) == ROWS
