// The article. Every sentence is written here, and no number is computed. `kaczmarz book` typesets
// it beside the figures and content.json, which holds the named values of
// kaczmarz/replication/findings/.
#let data = json("content.json")

// `v.name` is a value, and an unknown name is an error. One that this build lacks is a hole.
#let hole = [#metadata(none)<hole>…]
#let v = data.values.pairs().map(((name, value)) => (name, if value == none { hole } else { value })).to-dict()

#let has-hole(part) = {
  if type(part) == array { return part.any(has-hole) }
  if type(part) != content { return false }
  part.at("label", default: none) == <hole> or has-hole(part.fields().values())
}

// A statement that depends on the results. If it does not hold, the draft box quotes it. One with
// a hole is moved there.
#let checked(holds, words) = {
  if not holds or has-hole(words) [#metadata(words)<unsupported>]
  if not has-hole(words) { words }
}

// A statement that is true whatever its values are.
#let stated = checked.with(true)

#let methods = ("GRK", "RGRK", "GK")

// ---- The look.

#set document(title: data.title, author: data.author_names, date: none)
#set page(
  paper: "a4",
  margin: (x: 2.5cm, y: 2.3cm),
  footer: context text(8pt)[
    greedy-kaczmarz #data.version, #data.commit #h(1fr) #counter(page).display()
  ],
)
#set text(font: "New Computer Modern", size: 10pt, lang: "en", region: "gb")
#set par(justify: true)
#set heading(numbering: "1.1")
#set math.equation(numbering: "(1)", supplement: [equation])
#set table(stroke: none, inset: (x: 5pt, y: 3.2pt))
#set figure(placement: auto)
#show heading: set block(above: 1.3em, below: 0.8em)
#show heading.where(level: 1): set text(12pt)
#show heading.where(level: 2): set text(10.5pt)
#show figure.where(kind: table): set figure.caption(position: top)
#show figure.caption: it => align(left, text(9pt, it))
#show table: set text(9pt)
#show link: set text(fill: rgb("#00508c"))
#show "'": "’"
#let rule = table.hline(stroke: 0.4pt)
#let across(columns, words) = table.cell(colspan: columns, align: center, words)

// ---- The text.

#align(center)[
  #text(16pt, weight: "bold", hyphenate: false, par(justify: false, data.title))

  #data.authors

  #text(9pt)[
    Version #data.version, #data.commit.
    #if data.repository != "" [\ Code and data: #link(data.repository)]
    #if data.doi != "" [\ Archive: #link("https://doi.org/" + data.doi)]
  ]
]

#context {
  let unsupported = query(<unsupported>).map(found => found.value)
  if data.caveats.len() + unsupported.len() > 0 {
    block(width: 100%, stroke: 0.8pt + rgb("#d55e00"), inset: 8pt, text(9pt)[
      *This is a draft, and its figures should not be cited.* #data.caveats.join(" ")
      #if unsupported.len() > 0 [
        The results of this build do not support these statements, or lack their figures: #list(..unsupported)
      ]
    ])
  }
}

#pad(x: 1cm, text(9.3pt)[
  *Abstract.* Li and Zhang's greedy Kaczmarz method (GK) solves a linear system by projecting, in
  each step, onto the equation with the largest residual. They prove that it converges, and report that
  it takes less time than two rivals which go by the distance to the equation's hyperplane. We repeated their
  experiments without their code. #checked(v.theorem_holds and v.counts_agree)[The theorem holds. Of their #v.counts step counts we could test #v.counts_run, and all lie within #v.band of our means; we chose this test afterwards.]
  #checked(v.gk_is_lower)[On random matrices the published counts of GK average #v.gap below ours (95% interval: #v.gap_interval), which we cannot explain.]

  Apart from ties, GK is the known maximal-residual rule. #checked(v.level_with_rgrk and v.beats_grk and v.beats_wasteful_rgrk)[It is far ahead of rivals that recompute the row norms. In efficient code it still beats the randomized one, but is no faster than
  simply taking the largest distance.] And it can be slower by the square of the ratio of the largest row norm to the smallest:
  its guaranteed number of steps grows by that factor, and a system of three equations attains this order. #checked(v.gk_slows)[Scaling the paper's equations at random, over #v.widest_spread, multiplies GK's steps by #v.gk_growth_range,
  depending on the matrix, while its rivals hardly change.] #checked(v.normalizing_cures)[Normalizing the rows cures this.]
])

= Introduction

The Kaczmarz method @kaczmarz1937 solves a linear system one equation at a time, and its
speed depends on their order. Bai and Wu proposed to choose at random among
the equations that are far from being satisfied @bai2018 @bai2018relaxed. Li and Zhang @li2020
proposed a simpler, deterministic choice, which they call GK. Their preprint, which we call "the
paper", claims that GK converges linearly within explicit bounds, that it needs about as many steps as the two
methods of Bai and Wu, its _rivals_, and that it takes less time than they do.

The paper's ten tables of MATLAB experiments come with neither
code nor random seeds. We replicate its version 1, of which we found no journal version. Its authors had no part in this work, and their later article @zhang2022
is outside our scope.

= The methods

Let $A x = b$ be a consistent system, real or complex, with rows $a_i$ and the residual $r = b - A x$.
A zero row says $0 = 0$, so we drop it, and let $m >= 2$ count the others. Equation $i$ defines a hyperplane, whose distance from the iterate $x$ is
$d_i = abs(r_i) slash norm(a_i)$. A _step_ chooses a row $i$ and projects $x$ onto its hyperplane, by adding $r_i a_i^* slash norm(a_i)^2$, where $a_i^*$ is the conjugate transpose.
Write $x_star$ for the solution of least norm, and $e_k$ for the error $x - x_star$ after $k$ steps. By Pythagoras a step lowers $norm(e_k)^2$
by exactly $d_i^2$. The methods differ only in how they choose the row.

/ GRK: The greedy randomized Kaczmarz method @bai2018 keeps the rows whose
  $d_i^2$ is at least the threshold
  $t = theta max_j d_j^2 + (1 - theta) norm(r)^2 slash norm(A)_F^2$, with $theta = 1 slash 2$. It
  draws one of them, with probability proportional to $abs(r_i)^2$.

/ RGRK: The relaxed form of GRK @bai2018relaxed allows any $theta$ between 0 and 1. The paper takes
  $theta = 1$, and so do we. RGRK then takes the largest distance, and is random only at a tie.
  As the paper notes, this is the maximal weighted residual method @du2019.

/ GK: The greedy Kaczmarz method @li2020 forms the set $cal(R)$ of the rows at which $abs(r_i)$ is
  largest, and takes the farthest of their hyperplanes. The paper credits the maximal-residual rule @nutini2016, and its Remark 3.3 calls the combination new. But unless rows tie, GK is that rule.
  "Motzkin's method" @agmon1954 @motzkin1954 can mean either the largest residual or the largest distance.

GK uses only the norms of the rows in $cal(R)$, and its rivals use them all. The paper counts this as a saving in each step, and it is the main explanation of GK's speed.
The paper's one theorem says how much a step of GK must gain. Let $cal(R)_k$ be the set $cal(R)$ after $k$ steps, and $lambda$ the smallest positive eigenvalue of
$A^* A$. If the start lies in the range of $A^*$, as zero does, then for $k >= 1$

$ norm(e_(k+1))^2 <= (1 - lambda / ((m - 1) abs(cal(R)_k) sum_(i in cal(R)_k) norm(a_i)^2))
  norm(e_k)^2. $ <bound>

The first step has $m$ in place of $m - 1$, and a third bound, for $k$ steps, follows by multiplying.

= What rows of different norms cost

Multiplying an equation by a nonzero number changes its residual and not its hyperplane, so it can mislead GK. Let $q$ be the largest row norm over the smallest.
Let $macron(A)$ be $A$ with each row divided by its norm, and $macron(lambda)$ the smallest positive eigenvalue of $macron(A)^* macron(A)$.
Scaling the equations changes $q$, but not $macron(lambda)$.

#block(breakable: false)[
  *Proposition.* _Let the start lie in the range of $A^*$. However ties are broken and whatever is drawn, every step with $k >= 1$ satisfies_

  $ norm(e_(k+1))^2 <= (1 - macron(lambda) / (c (m - 1))) norm(e_k)^2, quad "where" c = q^2 "for GK," quad c = 2 "for GRK," quad c = 1 "for RGRK." $ <cost>

  _The first step satisfies the same with $m$ in place of $m - 1$._
]

_Proof._ The start, $x_star$ and every step lie in the range of $A^*$, which is that of $macron(A)^*$. Hence so does $e_k$, and
$d_1^2 + dots.c + d_m^2 = norm(macron(A) e_k)^2 >= macron(lambda) norm(e_k)^2$. After the first step, the distance to the hyperplane used last is zero. So the
largest distance has $d_j^2 >= macron(lambda) norm(e_k)^2 slash (m - 1)$, and at the first step the same holds with $m$. It remains to show that the chosen row has
$d_i^2 >= d_j^2 slash c$. For the rivals, $d_i^2 >= t >= theta d_j^2$. For GK, $abs(r_i) >= abs(r_j)$ gives
$d_i >= d_j norm(a_j) slash norm(a_i) >= d_j slash q$. #h(1fr) $square$

So the guaranteed number of steps is proportional to $c$. For GK the bound also follows from @bound, sharpened at ties (@errata), since $lambda >= macron(lambda) min_i norm(a_i)^2$. We claim no novelty for it.
Nutini et al. @nutini2016 give convergence rates for greedy rules, their code has both the largest residual and the largest distance, and one of their test problems has badly scaled rows.
We could not obtain their full text, which may well contain the bound.

#figure(
  image("zigzag.pdf"),
  caption: [
    The example with $p = 5$. Left: each numbered line is an equation, and the star is the solution. GK zigzags between the two long rows.
    Right: the relative squared error of the same steps.
  ],
) <zigzag>

*The order $q^2$ is attained.* Take the rows $(p, 1)$, $(p, -1)$ and $(0, 1)$ with $p >= 2$, the solution $(1, 1)$ and the start zero (@zigzag).
Then $q^2 = p^2 + 1$, while the condition number of $macron(A)$ is below $sqrt(2)$. GK and RGRK both begin with the first row. On either of the first two
lines, the residual of the other is exactly twice that of the third, so GK never takes the third. Each later step multiplies its squared error by
$(p^2 - 1)^2 slash (p^2 + 1)^2$, which is about $1 - 4 slash q^2$. RGRK takes the third row at every other step, and each later step multiplies its squared error by $1 slash q^2$.
#checked(v.zigzag_follows_formula)[For $p$ = #v.zigzag_p, GK needs #v.zigzag_gk_steps steps to meet the paper's tolerance, and its rivals #v.zigzag_rival_steps.]
After the first, each step of GK removes less than 8 times what @cost guarantees, and less than $8 slash 3$ times what @bound does.
A large $q$ need not do such harm: on orthogonal rows GK ends within $m$ steps. @scaled measures the loss on the paper's problems.

= Protocol

*The problems.* Forty of the paper's problems are _Gaussian_ matrices, with independent standard normal entries.
Twenty are tall, from 1000×50 to 5000×200, and twenty are wide, from 50×1000 to 200×5000. The other
twelve are sparse matrices from the SuiteSparse collection @davis2011 @kolodziej2019. The right-hand
side is $A$ times a standard normal vector. Each method starts from zero, and stops once
$norm(e_k)^2 slash norm(x_star)^2 <= 10^(-6)$, or at a _cap_ of 200,000 steps. The paper reports the
number of steps and the time, each as a mean of 50 runs.
#if v.absent != "" [
  We worked from copies of the collection's matrices in public repositories, and lacked #v.absent, so
  our replication is partial.
]
#if v.left_out != "" [
  #checked(false)[We followed the paper's settings throughout.] (In this build #v.left_out counts
  are left out, because they were run with other settings, too few times or not at all.)
]
#if v.constructed != "" [We constructed #v.constructed from the definition, in an order of rows that may not be the collection's.]
#checked(v.matrices_match)[Our matrices have the printed shapes, densities
and condition numbers,] if one above $10^14$ is read as infinite.
We depart from the paper's text in three ways. We measure the error against the solution of least
norm (@errata), we skip zero rows, and we limit $t$ to $max_j d_j^2$, since otherwise rounding can
leave no row to choose.

*Step counts.* Our random numbers are not the authors', so we ask whether
their count could have been one of ours. GK is deterministic, and
#checked(v.gk_counts_are_whole)[every one of its
published means is a whole number.] We infer that the 50 runs share one _instance_, that is, one matrix and one right-hand side, and we repeat
the experiment on independent instances. #stated[A deterministic method is run once on each of
#v.draws_gk instances of a problem.] #stated[For GRK, and for RGRK on the sparse matrices, where rows can tie, we take the mean of 50 runs, on #v.draws_tall instances of
each tall problem and on #v.draws_other of each other one.] With the mean $mu$ and the standard
deviation $s$ over the instances, a published count $N$ has $z = (N - mu) slash s$. It _agrees_ if
it lies in the _band_ $abs(z) <= #v.band_z$. We also average $z$ over the Gaussian
problems, or over the tall or wide ones alone, and speak of a _drift_ if that mean is more than three standard errors from zero.
None of these rules was fixed in advance. We chose them, and the implementations below, with the paper's tables before us, and revised them after seeing results of our own.

*Times.* A time measures a program as much as a method, so we timed several implementations, which choose the same rows except where rounding breaks a tie.
Our verdicts rest on these four, of which we call the first two efficient.

/ Lean: NumPy code that computes the row norms once, and does no more to choose a row than the rule
  needs. Every step recomputes $b - A x$.
/ Compiled: Our own solver, in Numba. It updates the residual of a sparse or wide matrix, the latter from $A A^*$.
  On a tall one it recomputes only the residuals that could affect the choice.
/ Literal: NumPy code that forms every quantity of the printed algorithms in every step, except $norm(A)_F$. It recomputes the row norms and
  draws with NumPy's general sampling function, although the pseudocode prescribes neither.
/ Slow norms: NumPy code without that function, which recomputes the row norms by the obvious but slow formula #box[`(abs(A)**2).sum(axis=1)`].

The methods take turns on one thread, for #v.timed_runs runs on one instance of each problem.
We charge processor time, including the set-up but not the test of the error. GK's _speed-up_ is a
rival's time divided by GK's. We take its median over the runs, and then the geometric
mean over the problems, with Student's 95% interval for the mean logarithm. The paper's problems are a fixed list, so that interval describes only a notional
population of problems like them. It says nothing of other matrices or machines.

= Results

== Step counts

#figure(
  image("counts.pdf"),
  caption: [
    Each published step count, in standard deviations from our mean. The paper's Tables 1–4 hold the
    tall matrices, 5–8 the wide ones, and 9–10 the sparse ones. A problem that we lack has no marks. @all-counts gives the numbers.
  ],
) <z>

#checked(v.counts_agree)[All #v.counts_run counts agree (@z).] #stated[This is partly luck: the largest
$abs(z)$ is #v.counts_largest_z, and by chance alone we would expect #v.counts_by_chance counts outside, since $mu$ and $s$ are estimates.]
As a control we repeated the paper's experiment on new instances, with other code, and judged it as we judge the paper.
#checked(v.calibrated)[For each method its values of $z$ have a root mean square near 1, so the bands have about the right width.] Even so, one band is a coarse test.
#stated[On the Gaussian matrices its half-width is #v.gaussian_bands of the mean, and on #v.gk_counts_in_them of #v.rgrk_bands problems GK's published count would also agree with our runs of RGRK.]
#if v.weak_bands != "" [On #v.weak_bands a half-width exceeds 50%.]
#checked(v.similar_steps)[The methods do need about the same number of steps: in the geometric mean over the same instances, GRK takes #v.steps_of_grk times as many as GK, and RGRK
#v.steps_of_rgrk times, depending on the problem.]

The test for a drift is much finer. #checked(v.gk_is_lower)[GK's published counts drift: they are on average #v.gap below ours, with a 95% interval of #v.gap_interval
for the randomness of the instances at these shapes. The $p$-value is #v.gap_p, or #v.gap_p_adjusted with Bonferroni's correction for our #v.pooled_tests such tests, of each method and of the ratios of their counts.]
#checked(v.control_has_no_drift and v.rgrk_shares_the_gap)[Our control shows no drift, and on the wide matrices RGRK's published counts are about as low as GK's.]
#checked(v.one_more_ends_drift and v.one_more_spoils_grk)[If the paper counted one step less than we do, GK's gap would fall short of a drift, but GRK's counts on the tall matrices would drift.]
The cause remains open, and the gap is too small to bear on the paper's claims.

== The bounds

We found the paper's proof correct after one small repair (@errata). As a check, we compared every step of GK with the theorem's bounds, on the paper's problems, on complex matrices and on systems
with many ties, allowing for rounding. We did the same in exact arithmetic on small integer systems. #checked(v.theorem_holds)[No step violated a bound.]
#checked(v.scaled_theorem_holds and v.bound_holds)[Nor did any step that we traced on scaled systems violate @bound or @cost.]
#checked(v.bounds_are_cautious)[On the paper's problems, unlike in our example, the theorem is cautious. The median step removes
#v.paper_slack times as much of the squared error as it guarantees.]

== Time

#figure(
  table(
    columns: 6,
    align: (left, left) + (center,) * 4,
    table.hline(),
    table.header([Rival], [Implementation], [tall], [wide], [sparse], [all problems]),
    ..for (rival, lines) in v.table_of_speedups {
      (rule, table.cell(rowspan: lines.len(), rival))
      lines.flatten().map(cell => if cell == "the paper" { emph(cell) } else { cell })
    },
    table.hline(),
  ),
  caption: [
    GK's speed-up in time over each rival, as a geometric mean with its 95% interval. The paper's figures are for the #v.timed_problems problems that
    we timed. On the small sparse matrices, the code in NumPy mostly measures overhead.
  ],
) <leads>

#checked(v.level_with_rgrk)[Against RGRK, both efficient implementations leave GK about level (@leads), with speed-ups of #v.lean_over_rgrk and #v.compiled_over_rgrk.]
#checked(v.beats_wasteful_rgrk)[GK leads clearly only where RGRK does work that it could skip.]
#stated[A fifth implementation follows the printed algorithms, but keeps the norms and draws without the library's function. There the speed-up is #v.printed_with_interval,] since RGRK forms a threshold, a set and probabilities that it does not need at $theta = 1$.

#checked(v.beats_grk)[Against GRK, GK is on average the faster in every implementation.] Work that both share, such as forming $A A^*$, shrinks the lead,
#stated[which is as low as #v.least_over_grk.]
#stated[The paper's mean speed-ups are #v.paper_over_grk over GRK and
#v.paper_over_rgrk over RGRK, and we reach both in #v.reaching_the_paper.] That does not show what the authors' code does. Without it we can neither confirm nor dispute the size of their speed-ups.

== Scaled equations <scaled>

#figure(
  image("scaling.pdf"),
  caption: [
    The growth of the step counts when each equation is multiplied by a random factor. A line is the median over the
    problems, and its band is their range.
  ],
) <scaling>

#stated[Our Gaussian matrices have $q$ of at most #v.gaussian_unevenness, and the sparse ones of at most #v.sparse_unevenness.] The paper scales no system, and claims nothing about GK's speed on one.
We multiplied the equations of its problems by random factors, whose logarithms are uniform
over a _spread_ of some powers of ten. A problem's _growth_ is the scaled count over the unscaled one, as a median of #v.scaled_draws instances. #stated[We raised the cap, and no run reached it: the longest took #v.longest_scaled_run steps.]

#checked(v.gk_slows)[At #v.widest_spread, GK's growth is #v.tall_growth_range on the tall matrices, #v.wide_growth_range on the wide ones and #v.sparse_growth_range on the sparse ones (@scaling).
On #v.scaled_capped of the #v.scaled_problems problems a run of GK passes the paper's cap.]
The growth is far less than $q^2$, and depends on the shape. With many more equations than unknowns the long rows alone determine the solution, whereas a wide system needs every row.
#stated[At any spread, a problem's median growth is #v.grk_growth_range for GRK,] and RGRK's rule ignores the scaling.
#checked(v.normalizing_cures)[Dividing each equation by the norm of its row cures the loss, and leaves a growth of #v.cured_growth_range.]
That needs all the norms, and it turns GK's rule into RGRK's.

The loss also depends on the stopping test. In practice one stops on the residual, which the long rows dominate.
#checked(v.residual_hides_loss)[On the wide matrices at the widest spread, GK takes #v.wide_ratio_to_res times the steps of RGRK under the paper's test, but only #v.wide_ratio_to_residual times to a relative residual of #v.residual_goal.
That test hides the loss by stopping at a wrong answer: GK's relative error, not squared, is then #v.wide_gk_error, and RGRK's #v.wide_rgrk_error.]

= Errata <errata>

Four statements could mislead a reader. None affects the theorem or, as far as we can tell, the tables.

+ The paper's Section 3 says that GK, like RGRK, "always makes the distance between $x_(k+1)$ and $x_k$ be
  the largest". That is so among the rows in $cal(R)$, but not among all rows, as our example shows.
+ Remark 3.5 notes that the bound improves as $cal(R)$ shrinks, other things being equal, and gives this as a reason for GK's speed. But it comes from the proof alone. GK takes the shortest row in $cal(R)_k$,
  so the same argument gives @bound with $min_(i in cal(R)_k) norm(a_i)^2$ in place of $abs(cal(R)_k) sum_(i in cal(R)_k) norm(a_i)^2$, and there ties do no harm.
+ The paragraph after Remark 3.6 calls GK's bound better than RGRK's if GK meets no tie and takes only rows of least norm. On rows of equal norm the two are then equal. And the case is rare: without a tie, @bound wins only on a row
  whose squared norm is below the mean of all but the smallest, while GK prefers long rows. #stated[On a Gaussian problem its bound was the worse at #v.gaussian_bound_behind_rgrk% of the later steps.]
+ The paper's Section 4 says that the error is measured against the random vector from which $b$ is made.
  Unless $A$ has full column rank, the iterates do not approach that vector. The paper's theory uses the solution of least
  norm, and #checked(v.counts_agree)[with that solution the published counts are reproduced.]

Two more are slips. The proof twice equates $sum_i 1 slash norm(a_i)^2$ with
$1 slash sum_i norm(a_i)^2$, summed over $cal(R)_k$. The first is never the smaller, so the proof is correct with
$<=$ in place of $=$. And the paper's Table 9 lists ch7-8-b1 and ch8-8-b1 as having full rank, although each of their rows sums to zero.

= Conclusion

#checked(v.counts_agree and v.theorem_holds)[The paper's theorem and its tables of steps
stand up to an independent test,] apart from a small gap in the counts. Its claim
on time needs a qualification. #checked(v.level_with_rgrk)[A user who keeps the row norms and takes the
largest distance gains little or nothing by choosing GK instead,] and can lose a factor of the order of $q^2$ in steps.
Our times come from one machine, one language and our own code. But on any machine, Gaussian matrices
show little of the difference between the largest residual and the largest distance, so a comparison should
include badly scaled rows, and should report the error as well as the residual.

#let machine = data.machine
#heading(numbering: none, level: 2)[Reproducing this article]

The command #box[`make book`] in our repository regenerates every measured number, table and figure.
It also builds a website, with all ten tables, further tests, and a verdict on each smaller claim.
#if data.minutes >= 2 [The experiments for this article took #data.minutes minutes of one core's
time.] Every random number derives from the seed
#machine.seed. We used Python #machine.python, NumPy #machine.numpy, SciPy #machine.scipy and Numba
#machine.numba, with the BLAS #machine.blas, on a machine with an #machine.processor processor (#machine.system). #if data.license != "" [The code is
under the #data.license licence.]

#show bibliography: set text(8.5pt)
#bibliography("references.bib", title: "References", style: "springer-mathphys")

#pagebreak()
#set figure(placement: none, numbering: n => "A" + str(n))
#counter(figure.where(kind: table)).update(0)
#show table: set text(8.2pt)
#set table(inset: (x: 4.2pt, y: 3.1pt))
#heading(numbering: none)[Appendix: every problem]

// A line for each problem, in the paper's order, with a rule above each of the paper's tables.
#let by-problem(lines) = for (place, (number, ..cells)) in lines.enumerate() {
  let opens = place == 0 or lines.at(place - 1).first() != number
  if opens { (rule,) }
  (if opens { number }, ..cells)
}

#figure(
  table(
    columns: 14,
    align: (right, left) + (right,) * 12,
    table.hline(),
    table.header(
      [], [], ..methods.map(method => across(4, method)),
      [Table], [Problem], ..([paper], [ours], $s$, $z$) * 3,
    ),
    ..by-problem(v.table_of_counts),
    table.hline(),
  ),
  caption: [
    Step counts. "Ours" is the mean $mu$ over the instances, and $s$ is the standard deviation of one
    instance's figure, which for a random method is a mean of 50 runs. The first column
    names the paper's table. An empty cell was not run.
  ],
) <all-counts>
