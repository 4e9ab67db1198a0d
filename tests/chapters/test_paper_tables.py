from kaczmarz.chapters import paper_tables
from kaczmarz.replication.findings import counts
from kaczmarz.study.measuring import cases
from kaczmarz.study.storage import archive


def test_a_missing_matrix_shows_the_labelled_reference(shown):
    facts = cases.describe([], {"GD02_a": "Get it with `kaczmarz fetch GD02_a`."})
    paper_tables.show(10, archive.load("runs-sparse").iloc[:0], facts)
    assert "not run" in shown[0]
    assert "<code>kaczmarz fetch GD02_a</code>" in shown[2]
    assert "Reference results, not from this build" in shown[3]


def test_a_band_from_five_draws_gives_no_verdict(shown, table_runs):
    runs = table_runs.query("table == 1 and run < 5")
    runs = runs.assign(iterations=2 * runs["iterations"])
    paper_tables.report(runs)
    paper_tables.show(1, runs)
    assert "cannot tell" in shown[0]
    assert "too few to tell" in shown[-1]
    assert "z =" not in "".join(shown)


def test_a_table_chapter_warns_of_scattered_times(shown, table_runs):
    runs = table_runs.query("table == 1 and run < 2")
    paper_tables.report(runs.assign(seconds=1 + 9 * runs["run"] * (runs["method"] == "gk")))
    assert "too scattered" in shown[-1]


def test_a_page_rounds_a_mean_as_the_article_does(shown, table_runs):
    runs = table_runs.query("table == 1")
    runs = runs.assign(iterations=185 + (runs["run"] % 20 < 7))  # a mean of 185.35
    paper_tables.show(1, runs)
    mean, deviation, z = counts.named(runs, 3)["table_of_counts"][0][-3:]
    assert mean == "185.4"
    assert f"{mean} ± {deviation}, z = {z}" in shown[-1]
