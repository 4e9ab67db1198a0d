from kaczmarz.study.chapters import paper_tables
from kaczmarz.study.measuring import cases
from kaczmarz.study.rendering import page
from kaczmarz.study.storage import archive


def test_a_missing_matrix_shows_the_labelled_reference(shown):
    facts = cases.describe([], {"GD02_a": "Get it with `kaczmarz fetch GD02_a`."})
    paper_tables.show(10, archive.load("runs-sparse").iloc[:0], facts)
    assert "not run" in shown[0]
    assert "<code>kaczmarz fetch GD02_a</code>" in shown[2]
    assert "Reference results, not from this build" in shown[3]


def test_a_table_chapter_warns_too(monkeypatch, table_runs):
    runs = table_runs
    shown = []
    monkeypatch.setattr(page, "display", lambda output: shown.append(output.data))
    runs = runs.query("table == 1 and run < 2")
    paper_tables.report(runs.assign(seconds=1 + 9 * runs["run"] * (runs["method"] == "gk")))
    assert "too scattered" in shown[-1]
