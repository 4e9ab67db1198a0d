"""What Typst finds wrong is reported, and the names in CITATION.cff reach the article."""

import json

import pytest

from kaczmarz.build import BuildFailed, article, chapters, typesetting
from kaczmarz.build.output import Output
from kaczmarz.locations import BOOK
from kaczmarz.replication import findings
from kaczmarz.study.storage import archive, records


@pytest.fixture
def typeset(tmp_path, capsys):
    """Return a function that typesets a text, and gives what was printed."""

    def run(text):
        (tmp_path / "a.typ").write_text(text, "utf-8")
        assert typesetting.compile_pdf(tmp_path / "a.typ").startswith(b"%PDF")
        return capsys.readouterr().out

    return run


def test_an_error_has_its_line_and_its_hint(typeset):
    words = r"^a\.typ failed: line 3 of a\.typ: unknown variable: xy \(if you meant"
    with pytest.raises(BuildFailed, match=words):
        typeset("One.\n\n$xy$")


def test_a_warning_has_its_line(typeset):
    said = typeset('One.\n#text(font: "Nowhere")[Two.]')
    assert said == "warning: Typst reports line 2 of a.typ: unknown font family: nowhere\n"


def test_mathematics_accents_and_what_is_not_typeset_raise_no_alarm(typeset):
    text = "Erdős, Nguyễn, Жук, θ ≤ 1 $sum_(i in cal(R)) norm(x_star)^2 <- lr((1/2)) bb(R)$"
    assert typeset(f'{text} // 注\n#let unused = "张"\n#show "三": "three"\n三') == ""


def test_a_lacking_character_is_named_once_wherever_it_comes_from(typeset):
    said = typeset('张 $x_李$ 张 #str.from-unicode(0x738b) #"\\u{10fffd}"')
    assert "fonts lack 张 (U+5F20), 李 (U+674E), 王 (U+738B), U+10FFFD, so" in said


def test_the_real_article_gets_the_names(tmp_path, name_in_cff, capsys, monkeypatch):
    name_in_cff(
        "authors: [{given-names: Zoé, family-names: Müller}, {name: 张三}, {name: 'R&D #1'}]\n"
        "repository-code: https://example.org/code\ndoi: 10.0000/example"
    )
    for name in findings.RESULTS:
        records.write(tmp_path / "results" / f"{name}.csv", archive.load(name))
    given, compile_pdf = {}, typesetting.compile_pdf

    def spy(source):
        given.update(json.loads(source.with_name("content.json").read_text("utf-8")))
        return compile_pdf(source)

    monkeypatch.setattr(typesetting, "compile_pdf", spy)
    plan = chapters.plan(BOOK, "paper")
    assert article.typeset(BOOK, plan, Output(tmp_path), "", tmp_path / "article.pdf") == ""
    assert given["authors"] == "Zoé Müller, 张三 and R&D #1"
    assert given["author_names"] == ["Zoé Müller", "张三", "R&D #1"]
    assert (given["repository"], given["doi"]) == ("https://example.org/code", "10.0000/example")
    assert given["license"] == "BSD-3-Clause"
    (warning,) = capsys.readouterr().out.splitlines()
    assert "fonts lack 张 (U+5F20), 三 (U+4E09), so" in warning
