from kaczmarz.chapters import paper_tables
from kaczmarz.study.measuring import cases, published
from kaczmarz.study.rendering import page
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
    assert "differs" not in "".join(shown)


def test_a_table_chapter_warns_too(monkeypatch, table_runs):
    runs = table_runs
    shown = []
    monkeypatch.setattr(page, "display", lambda output: shown.append(output.data))
    runs = runs.query("table == 1 and run < 2")
    paper_tables.report(runs.assign(seconds=1 + 9 * runs["run"] * (runs["method"] == "gk")))
    assert "too scattered" in shown[-1]


def test_the_speed_up_is_reported_for_each_rival(table_runs):
    runs = table_runs.query("table == 1")
    seconds = runs["method"].map({"gk": 1.0, "rgrk": 0.5, "grk": 3.0})
    text = paper_tables.findings(runs.assign(seconds=seconds))
    for rival, number, ours in ("GRK", 1, "3.00 (3.0 to 3.0)"), ("RGRK", 2, "0.50 (0.5 to 0.5)"):
        (line,) = (line for line in text.splitlines() if f"over {rival}," in line)
        paper = published.figures().query("table == 1")[f"cpu_speedup_{number}"]
        assert f"{ours} here" in line
        assert f"({paper.min():.1f} to {paper.max():.1f}) in the paper" in line
