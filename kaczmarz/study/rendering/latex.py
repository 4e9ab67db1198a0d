"""Tables as ASCII LaTeX, which pdflatex compiles with the booktabs package alone.

pylatexenc would not do. About half of its spellings, such as those of ę, Ж and ℝ, stop pdflatex
unless further packages are loaded, and it puts no accent on a symbol, as in θ̂.
"""

import re
import unicodedata

import pandas as pd


def _named(signs: str, names: str) -> dict[str, str]:
    return {sign: f"\\{name}" for sign, name in zip(signs, names.split(), strict=True)}


_MATH = {
    **_named("αβγδεζηθικ", "alpha beta gamma delta varepsilon zeta eta theta iota kappa"),
    **_named("λμνξπρστυφχψω", "lambda mu nu xi pi rho sigma tau upsilon varphi chi psi omega"),
    **_named("ΓΔΘΛΞΠΣΥΦΨΩ", "Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega"),
    **_named(
        "ϵϑϕϱςℓ∂∇∞√∑‖", "epsilon vartheta phi varrho varsigma ell partial nabla infty surd sum |"
    ),
    **_named("×÷±∓·⋅∘∗⊗⊕⊥⊤", "times div pm mp cdot cdot circ ast otimes oplus perp top"),
    **_named("≤≥≠≈∼≡≪≫∝∈∉⊂⊆", "le ge ne approx sim equiv ll gg propto in notin subset subseteq"),
    **_named("→←↑↓⟨⟩", "to gets uparrow downarrow langle rangle"),
    **{"<": "<", ">": ">", "|": "|", "−": "-", "′": "'", "°": r"^\circ"},
    **{"†": r"^\dagger", "⋆": r"_\star"},
}
_TEXT = {
    **{sign: f"\\{sign}" for sign in "&%$#_{}"},
    **_named("\\~^`", "textbackslash{} textasciitilde{} textasciicircum{} `{}"),
    **_named("ßæÆœŒøØłŁıåÅ§", "ss{} ae{} AE{} oe{} OE{} o{} O{} l{} L{} i{} aa{} AA{} S{}"),
    **dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧο⁄‐‘’", "ABEZHIKMNOPTXo/-`'", strict=True)),
    **{"–": "--", "—": "---", "“": "``", "”": "''"},
    # At the start of a row, these would be read as arguments of the line break before it.
    **{"[": "{[}", "*": "{*}"},
}
#: Each combining accent in text and in mathematics. The ogonek is only in the T1 fonts.
_ACCENTS = {
    **{"\u0300": ("`", "grave"), "\u0301": ("'", "acute"), "\u0302": ("^", "hat")},
    **{"\u0303": ("~", "tilde"), "\u0304": ("=", "bar"), "\u0306": ("u", "breve")},
    **{"\u0307": (".", "dot"), "\u0308": ('"', "ddot"), "\u030c": ("v", "check")},
    **{"\u030a": ("r", ""), "\u030b": ("H", ""), "\u0323": ("d", ""), "\u0327": ("c", "")},
    "\u0328": (r"UseTextAccent{T1}{\k}", ""),
}
_SCRIPTS = {"<super>": r"\textsuperscript", "<sub>": r"\textsubscript"}


def tabular(frame: pd.DataFrame) -> str:
    """Return a table of formatted cells as a ``tabular``, with every label and cell escaped."""
    escaped = frame.map(escape).rename(index=escape, columns=escape)
    return escaped.to_latex(index_names=False, multirow=False, multicolumn_format="c")


def escape(value: object) -> str:
    r"""Spell plain text in LaTeX. A character that its fonts lack is named by its code point.

    >>> print(escape("ω ≥ 5% (Erdős), 中"))
    $\omega$ $\ge$ 5\% (Erd\H{o}s), {[}U+4E2D]
    """
    text = unicodedata.normalize("NFC", re.sub(r"\s+", " ", str(value)))
    return "".join(map(_spell, re.findall("-+|.[\u0300-\u036f]*", text)))


def _spell(sign: str) -> str:
    """Spell one character with its accents, or a run of hyphens."""
    if sign in _MATH:
        return f"${_MATH[sign]}$"
    if sign in _TEXT:
        return _TEXT[sign]
    if sign.isascii() and sign.isprintable():
        return "{}".join(sign)  # or -- would become a dash
    if len(parts := unicodedata.normalize("NFD", sign)) > 1:
        spelt = _spell(parts[0])
        for mark in parts[1:]:
            in_text, in_math = _ACCENTS.get(mark, ("", ""))
            if in_math and not spelt.isalpha():  # a text accent only fits on a plain letter
                spelt = f"$\\{in_math}{{\\mbox{{{spelt}}}}}$"
            else:
                spelt = f"\\{in_text}{{{spelt}}}" if in_text else spelt + _spell(mark)
        return spelt
    if (plain := unicodedata.normalize("NFKC", sign)) == sign:
        return escape(f"[U+{ord(sign):04X}]")
    script = _SCRIPTS.get(unicodedata.decomposition(sign).partition(" ")[0])
    return f"{script}{{{escape(plain)}}}" if script else escape(plain)
