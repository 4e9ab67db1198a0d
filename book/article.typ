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

#let reaching = if v.only_slowest_reaches [On average, only our slowest code reaches these figures.] else [We reach these figures in #v.reaching_the_paper.]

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
  each step, onto the equation with the largest residual. They prove that it converges, and report
  that it takes about as many steps as the greedy randomized method (GRK) and its relaxed form
  (RGRK), in less time. We repeated their experiments in Python, without their code, on
  #v.problems_run of their #v.problems problems: tall and wide random matrices, and sparse ones.
  #checked(v.counts_agree)[All #v.counts_run published step counts that we could test lie within #v.band of our mean. We did not choose this test in advance.] #checked(v.gk_is_lower)[On the random matrices, the published counts of GK are on
  average #v.gap below ours, which we cannot explain.]
  #checked(v.rgrk_shares_the_gap)[On the wide matrices, those of RGRK show a similar gap.]
  #checked(v.theorem_holds)[The convergence theorem held at every step that we checked.]

  GK's lead in time depends on the code, so we wrote the methods in four ways.
  #checked(v.beats_grk)[Averaged over the problems, GK is #v.time_over_grk times as fast as GRK. In one implementation, on one kind of matrix, that falls to #v.least_lead.]
  #checked(v.level_with_rgrk and v.beats_wasteful_rgrk)[GK is level with RGRK in efficient code
  (#v.lean_over_rgrk and #v.compiled_over_rgrk times as fast), and leads clearly (#v.literal_over_rgrk and #v.typed_over_rgrk times) only
  where RGRK does work that it could skip, as it does if coded as printed.]
  #stated[The published factors are #v.paper_over_grk over GRK and #v.paper_over_rgrk over RGRK. #reaching]

  #checked(v.gk_slows)[Unlike its rivals, GK slows down when we rescale the equations at random, which the paper does not
  try. With scales spread over #v.mild_spread, its steps grow by a median factor of #v.mild_growth_range. Over
  #v.widest_spread the factor is #v.widest_growth.] #checked(v.normalizing_cures)[Normalizing the rows cures this, and turns GK into RGRK.]
  We also correct a few
  statements, none of which affects the theorem or, as far as we can tell, the measurements.
])

= Introduction

The Kaczmarz method @kaczmarz1937 solves a linear system one equation at a time, and its
speed depends on their order. Bai and Wu proposed to choose at random among
the equations that are far from being satisfied @bai2018 @bai2018relaxed. Li and Zhang @li2020
proposed a simpler, deterministic choice, which they call GK. Their preprint, which we call "the
paper", makes three main claims.

+ GK converges linearly, within explicit bounds.
+ GK needs about as many steps as the two methods of Bai and Wu, which we call its _rivals_.
+ GK takes less time than its rivals, because it does less work in a step.

The paper supports the last two claims with ten tables of MATLAB experiments, and comes with neither
code nor random seeds. Its authors had no part in this work. We replicate
version 1 of their preprint, of which we found no journal version. Their later article @zhang2022
is outside our scope.

= The methods

Let $A x = b$ be a consistent system of $m$ equations in $n$ unknowns. Write $a_i$ for row $i$ of $A$, and $r = b - A x$ for the residual at the current
iterate $x$. Equation $i$ defines a hyperplane, whose distance from $x$ is
$d_i = abs(r_i) slash norm(a_i)$. A _step_ chooses a row $i$ and projects $x$ onto its hyperplane:

$ x <- x + r_i / norm(a_i)^2 a_i^*. $ <step>

Here $a_i^*$ is the conjugate transpose of $a_i$. Started from zero, the three methods below converge
to $x_star$, the solution of least norm, and a step reduces the squared error $norm(x - x_star)^2$
by exactly $d_i^2$. They differ only in how they choose the row.

/ GRK: The greedy randomized Kaczmarz method @bai2018 keeps the rows whose squared distance
  $d_i^2$ is at least the threshold
  $t = theta max_j d_j^2 + (1 - theta) norm(r)^2 slash norm(A)_F^2$, with $theta = 1 slash 2$. It
  draws one of them, with probability proportional to $abs(r_i)^2$.

/ RGRK: The relaxed form of GRK @bai2018relaxed allows any $theta$ between 0 and 1. The paper takes
  $theta = 1$, and so do we. RGRK then takes the farthest hyperplane, and is random only if several
  are equally far. As the paper notes, this is the maximal weighted residual method @du2019.

/ GK: The greedy Kaczmarz method @li2020 forms the set $cal(R)$ of the rows at which $abs(r_i)$ is
  largest, and takes the farthest of their hyperplanes. The paper presents this combination of two known rules as new. Unless rows tie, GK is the maximal-residual rule, or Motzkin's
  method @agmon1954 @motzkin1954. Nutini et al. @nutini2016 analyse both rules.

GRK and RGRK use the norm of every row in every step, while GK uses only the norms of the rows
in $cal(R)$. This is the paper's main explanation of GK's speed. Its fourth remark adds that $cal(R)$
may be smaller than the rivals' sets. That can explain nothing against RGRK on a Gaussian matrix,
where #checked(v.sets_are_single)[both sets had a single row in every step that we examined.]

The paper's one theorem says how much a step of GK must gain. Let $e_k$ be the error after $k$
steps, $cal(R)_k$ the set $cal(R)$ at that point, and $lambda$ the smallest positive eigenvalue of
$A^* A$. If the starting point lies in the range of $A^*$, as zero does, then for $k >= 1$

$ norm(e_(k+1))^2 <= (1 - lambda / ((m - 1) abs(cal(R)_k) sum_(i in cal(R)_k) norm(a_i)^2))
  norm(e_k)^2. $ <bound>

For the first step the theorem has $m$ in place of $m - 1$. A third bound, on the error after $k$
steps, multiplies these factors, and from the second step on takes $abs(cal(R)_k)$ and the sum at their largest.

= Protocol

== The problems

Forty of the paper's problems are _Gaussian_ matrices, with independent standard normal entries.
Twenty are tall, from 1000×50 to 5000×200, and twenty are wide, from 50×1000 to 200×5000. The other
twelve are sparse matrices from the SuiteSparse collection @davis2011 @kolodziej2019. The right-hand
side is $A$ times a standard normal vector. Each method starts from zero, and stops once
$norm(x - x_star)^2 slash norm(x_star)^2 <= 10^(-6)$, or at the _cap_ of 200,000 steps. The paper reports the
number of steps and the time, each as a mean of 50 runs.

#if v.absent != "" [
  We worked from copies of the collection's matrices in public repositories, and lacked #v.absent, so
  our replication is partial.
]
#if v.left_out != "" [
  #checked(false)[We followed the paper's settings throughout.] (In this build #v.left_out counts
  are left out, because they were run with other settings, too few times or not at all.)
]
#if v.constructed != "" [
  We constructed #v.constructed from the combinatorial definition, in an order of rows and
  columns that may differ from the collection's; the order matters only where rows tie.
]
#checked(v.matrices_match)[Our sparse matrices have the shapes, densities
and condition numbers that the paper prints,] if a condition number above $10^14$ is read as infinite.
We store them in compressed sparse rows.

We depart from the paper's text in three ways. We measure the error against the solution of least
norm, as its theory does (see @errata). We skip the zero rows of some sparse matrices, for which
$d_i$ is $0 slash 0$. And we limit the threshold $t$ to $max_j d_j^2$, since otherwise rounding can
leave no row to choose.

== How we judge a step count

Our random numbers are not the authors', so we ask whether
their count could have been one of ours. GK is deterministic, and
#checked(v.gk_counts_are_whole)[every one of its
published means is a whole number.] We infer that the 50 runs share one _instance_, that is, one matrix and one right-hand side.

We therefore repeat the paper's experiment on independent instances. #stated[GK is run once on each of
#v.draws_gk instances of a problem.] So is RGRK on the Gaussian matrices, where no rows tie.
GRK is random, and RGRK can be on the sparse matrices, where rows may tie. There we take the mean of 50 runs on each
instance, as the paper does. #stated[Since that is costly, it is done on #v.draws_tall instances of
each tall problem and on #v.draws_other of each other one.] With the mean $mu$ and the standard
deviation $s$ over the instances, a published count $c$ has $z = (c - mu) slash s$. It _agrees_ if
it lies in the _band_ $abs(z) <= #v.band_z$. The paper also divides each rival's count by GK's, and we judge
the logarithms of these ratios in the same way. Where the rival has fewer instances than GK, a regression
on GK's count corrects the ratio's mean and variance for that. Finally we average $z$ over the Gaussian
problems, and speak of a _drift_ if that mean is more than three standard errors from zero.

None of these rules was fixed in advance. We chose the band, the numbers of instances, the regression
and the test for a drift with the paper's tables before us, and revised them after seeing results of our own.

== How we measure time <implementations>

A time measures a program as much as a method, so we
timed the methods in four implementations, which follow the same rules but do different amounts of
work. We chose them after seeing the paper's tables. The first two are the ones that we call efficient.

/ Lean: NumPy code that computes the row norms once, and does no more to choose a row than the rule
  needs. GK and RGRK each look for one maximum, and do more only if it is tied. Every step recomputes the residual as $b - A x$,
  which is how the paper defines it. GK too is charged for all the norms, which costs it about one more step.
/ Compiled: Our own solver, compiled with Numba. It too computes the norms once, and it avoids most
  products with $A$. On a sparse or wide matrix it updates the residual, and on a wide one most of its time goes
  into forming $A A^*$ for this, whatever the method. On a large tall one it computes only the residuals that could affect
  the choice, which helps GRK, with its many candidates, less than the other two.
/ Literal: NumPy code that forms every quantity of the printed algorithms in every step, including
  the row norms; only $norm(A)_F$ is kept. The rivals draw their row with NumPy's general sampling
  function, whose overhead no pseudocode prescribes.
/ Slow norms: NumPy code in which one routine serves both rivals, without that
  function. Every step recomputes the row norms that it uses, as #box[`(abs(A)**2).sum(axis=1)`]. This
  obvious formula is slow, because it builds a matrix of squares.

All four choose the same rows, except where rounding breaks a tie. On a small sparse matrix, the three in
NumPy mostly measure overhead.

We take one instance of each problem, and make #v.timed_runs timed runs of each method
on it; a short run is repeated, and its median time is taken. The methods take turns on one thread.
We charge processor time, including all set-up. We leave out the test of the error; the paper does not say whether it does. GK's _speed-up_ over a
rival is the rival's time divided by GK's. We take its median over the runs, and then the geometric
mean over the problems. An interval in parentheses is always a 95% confidence interval. For a speed-up it
is a $t$-interval for the mean logarithm, and reflects the variation among problems, not among machines.

= Results

== Step counts

#figure(
  placement: bottom,
  image("counts.pdf"),
  caption: [
    Each published step count, in standard deviations from our mean. The paper's Tables 1–4 hold the
    tall matrices, 5–8 the wide ones, and 9–10 the sparse ones. @all-counts gives the numbers.
  ],
) <z>

#checked(v.counts_agree and v.ratios_agree)[All #v.counts_run counts agree (@z), and so do all #v.ratios_run ratios,
which are made of the same counts.] #stated[This is partly luck, and another seed could put one or two outside. The largest
$abs(z)$ is #v.counts_largest_z for a count and #v.ratios_largest_z for a ratio, and by chance alone we would expect #v.counts_by_chance counts outside.
Without the regression, which we added late, #v.outside_without_regression of the ratios would be outside.]

A band that is too wide would make agreement easy. As a control, we repeated the paper's
experiment on new instances, with other code than made the bands, and judged it as we judge the paper. #checked(v.calibrated)[For each method these values of $z$ have a root mean square near 1
(@pooled), so the bands have about the right width.] #stated[For the ratios, the paper's and ours, it is #v.scatter_of_ratios.] An interval that lies above 1 points to bands that are too narrow, or to a drift. Even so, one band is a coarse test.
#stated[On the Gaussian matrices its half-width is #v.gaussian_bands of the mean.]
#stated[On #v.gk_counts_in_them of #v.rgrk_bands problems, GK's published count would also agree with our runs of RGRK.]
#if v.weak_bands != "" [On #v.weak_bands a half-width exceeds 50%, so agreement there excludes almost nothing.]

#figure(
  table(
    columns: 6,
    align: (left,) * 6,
    inset: (x: 4.5pt, y: 3.2pt),
    table.hline(),
    table.header(
      [], across(2)[Root mean square of $z$], across(3)[The paper's mean $z$ on the Gaussian problems],
      [], ..([the paper], [our control], [tall], [wide], [tall and wide]).map(words => across(1, words)),
    ),
    rule,
    ..v.table_of_pools.flatten(),
    table.hline(),
  ),
  caption: [
    The step counts and their ratios, taken together. Left: the scatter of $z$ over all problems, with its
    95% interval. Right: the mean of $z$ with its standard error, which is negative if the paper's figures are the
    lower. A dagger marks a drift. We pool the ratios only within a kind of matrix.
  ],
) <pooled>

*A small gap.* The test for a drift is much finer than one band, and we made it #v.pooled_tests times (@pooled).
#checked(v.gk_is_lower)[GK's published counts drift: they are on average #v.gap below ours (#v.gap_interval).
Student's test of the mean $z$ gives $p =$ #v.gap_p, which is not adjusted for the number of tests.]
#checked(v.two_ratios_drift)[Two of the four ratios drift too, both in GK's favour: GRK's on the wide matrices, by
#v.wide_grk_ratio_gap, and RGRK's on the tall ones, by #v.tall_rgrk_ratio_gap.]
#checked(v.rgrk_shares_the_gap)[The gap may not be GK's alone, since on the wide matrices RGRK's counts are about as low.]
#checked(v.control_has_no_drift)[Our control shows no drift, in its counts or its ratios.]

We tried two simple explanations. The paper might count one step less than we do.
#checked(v.one_more_ends_drift)[With one step added, GK's mean $z$ is #v.gk_z_one_more ($p =$ #v.gap_p_one_more), which is
no longer a drift, so we cannot exclude this for GK alone.] #checked(v.one_more_spoils_grk)[It does not fit all three methods, since
GRK's counts on the tall matrices would then drift (#v.grk_z_one_more).] Or one seed might
have served for every size, so that the instances were not independent.
#checked(v.one_seed_varies_less)[But when we imitate this, the average gap has a standard deviation of only
#v.one_seed_deviation from seed to seed.] The cause remains open, and the gap is too small to bear on the paper's claims.

*The second claim.* #checked(v.rgrk_fewer_if_tall)[In our runs, the geometric mean of a rival's count over GK's is, depending on the problem, #v.steps_of_grk for GRK, and
#v.steps_of_rgrk for RGRK, which needs fewer steps than GK on every tall problem.]
#checked(v.similar_steps)[So the three methods do need about the same number of steps on these problems.]

== The theorem

We read the proof, and found it correct after one small repair (@errata), so the first claim stands.
As a check, we ran GK on the paper's problems, on complex matrices, and on systems built
so that many residuals tie, and compared each of the #v.theorem_steps steps with the
bounds. A step was allowed to exceed its bound by an estimate of its rounding error, which never came to
more than #v.allowance of the guaranteed decrease. A
further #v.exact_steps steps, on #v.exact_systems small integer systems, were
checked in exact rational arithmetic. #checked(v.theorem_holds)[No step violated a bound.]

#checked(v.bounds_are_cautious)[The bounds are cautious. Depending on the problem, the median step on a Gaussian matrix removes
#v.gaussian_slack times as much of the squared error as @bound guarantees, and on a sparse
one #v.sparse_slack times as much.]
#checked(v.slack_has_one_source)[On the Gaussian matrices this is mainly because the proof treats the largest residual as merely average.]
Haddock and Needell @haddock2019 quantify what Motzkin's method gains when it stands out.

== Time

#figure(
  image("time.pdf"),
  caption: [
    GK's speed-up in time in our four implementations, and in the paper. A small mark is one problem, and a large mark is their geometric mean,
    on a bar for its 95% interval.
  ],
) <speedups>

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
    we timed. @all-times gives the times themselves.
  ],
) <leads>

#checked(v.beats_grk and v.level_with_rgrk and v.beats_wasteful_rgrk)[On average over the problems, the third claim holds against GRK.
Against RGRK it holds clearly only if RGRK does work that it could skip.] @speedups and @leads give the evidence.
#stated[A single speed-up has a median standard error of #v.time_error over the runs, and reflects one instance, so we compare means.]

*Against GRK,* #checked(v.beats_grk)[GK is on average the faster in every implementation.] #stated[In the lean code a step of GRK takes #v.step_of_grk times as long as one of GK.]
Work that both methods share, such as forming $A A^*$, shrinks the lead. #stated[The speed-up is as low as #v.least_over_grk.]

*Against RGRK,* #checked(v.level_with_rgrk)[the two efficient implementations leave GK about level with its rival.] Which of
the two is ahead then depends on the matrix. #stated[A lean step of RGRK differs from one of GK only by $m$
divisions, and takes #v.step_of_rgrk times as long.] #checked(v.beats_wasteful_rgrk)[In the other two
implementations GK is clearly the faster.] The literal code makes RGRK recompute the row norms, to which the paper
points, but also form a threshold, a set and probabilities, and call a sampling function. RGRK needs none of this at $theta = 1$.

*The published speed-ups.* #stated[The paper's mean speed-ups are #v.paper_over_grk over GRK and
#v.paper_over_rgrk over RGRK. Ours are #v.time_over_grk and #v.time_over_rgrk. #reaching] That is no evidence that the authors' code resembles it. Without their code we can neither confirm nor dispute the size of their speed-ups.

== Rows of different norms <scaled>

The rows of a Gaussian matrix have nearly the same norm, so GK takes nearly the farthest hyperplane. But multiplying an equation by a number changes its residual and
not its hyperplane, so scaling the equations can mislead GK. The paper scales no system, and claims nothing about GK's speed on one.
We multiplied the equations of #v.scaled_problems problems by random factors, whose logarithms are uniform
over a _spread_ of some powers of ten. The _growth_ of a method's count is its count on the scaled system divided
by that on the same system unscaled. For each problem we take the median growth over #v.scaled_draws instances. A run that
reaches the cap gives only a lower bound.

#figure(
  image("scaling.pdf"),
  caption: [
    The growth of the step counts when each equation is multiplied by a random factor. A line is the median over the
    problems, and its band is their range. An arrow marks a lower bound, where the cap flattens a curve.
  ],
) <scaling>

#stated[At a spread of #v.mild_spread, GK's median growth is already #v.mild_growth (@scaling).]
#checked(v.similar_steps)[The rows of the sparse matrices differ in norm by factors of up to #v.sparse_unevenness as they come, yet GK keeps pace with RGRK on them. So the range of the norms alone does not predict the loss.]
#checked(v.gk_slows)[At #v.widest_spread the growth is #v.widest_growth. Over the problems it then ranges from #v.gk_growth_range,
and on #v.scaled_capped of the problems a run of GK reaches the cap.]
#stated[On any one problem and at any spread, the growth is #v.grk_growth_range for GRK and #v.rgrk_growth_range for RGRK,] whose
choice can change only where rows tie.

This does not contradict the theorem, whose guarantee weakens as the norms spread.
#checked(v.scaled_theorem_holds)[We checked #v.scaled_steps steps on scaled systems, up to the first #v.scaled_steps_each of a run.
With no allowance for rounding, each removed at least #v.scaled_slack times as much of the squared error as is guaranteed.]
#checked(v.normalizing_cures)[Dividing each equation by the norm of its row cures the loss, and leaves a growth of #v.cured_growth_range.]
That needs all the norms, and apart from ties it turns GK's rule into RGRK's.

= Errata <errata>

Two statements could mislead a reader, although neither affects the theorem or, as far as we can tell, the tables.

The paper's Section 3 says that GK, like RGRK, "always makes the distance between $x_(k+1)$ and $x_k$ be
the largest". That is so among the rows in $cal(R)$, which may be all that the authors meant, but not
among all rows. For the equations #box[$x = 1$] and #box[$3 y = 2$], GK's first step from the origin has
length $2 slash 3$, where 1 is possible. @scaled shows when this matters.

The paper's Section 4 says that the error is measured against the random vector from which $b$ is made.
Unless $A$ has full column rank, the iterates do not approach that vector, so this cannot be followed
on any of the wide problems or on most of the sparse ones. The paper's theory uses the solution of least
norm, and #checked(v.counts_agree)[with that solution the published counts are reproduced.] 

The rest are slips.

- The proof of the theorem twice equates $sum_i 1 slash norm(a_i)^2$ with
  $1 slash sum_i norm(a_i)^2$, summed over $cal(R)_k$: once for the first step and once for the later
  ones. The two differ when rows tie. The sum of reciprocals is never the smaller, so the proof is correct with
  $<=$ in place of $=$.
- The last remark of the paper's Section 3 treats the case in which GK meets no tie and takes only rows of least
  norm. It calls the one-step bound "smaller than" an expression to which it is then equal.
- The paragraph after that remark says that in the same case GK's bound is better than RGRK's. If all
  rows have the same norm, the two bounds are equal, so it should say "no worse".
- The paper's Table 9 lists ch7-8-b1 and ch8-8-b1 as having full rank. Each of their rows sums to zero, so their
  columns are dependent. The table's own condition numbers for them, above $10^14$, show the same.

= Conclusion

#checked(v.counts_agree and v.theorem_holds and v.similar_steps)[The paper's theorem and its tables of steps
stand up to an independent test,] apart from a small gap in the counts that remains open. Its claim
on time needs a qualification. If RGRK with $theta = 1$ keeps the row norms and simply takes the
farthest hyperplane, a user gains little or nothing by choosing GK instead, and #checked(v.gk_slows)[may lose much if the equations are
unevenly scaled.] #checked(v.beats_grk)[Against GRK, GK is ahead on average in all four implementations,] though work
that they share can all but erase its lead.

Our times come from one machine, one language and one instance of each problem, and the rivals' code is
ours and not their authors'. With that reservation, two lessons follow. A step count can be checked by others, while
a ratio of times can be understood only together with the code that produced it. And Gaussian matrices
hide the difference between the largest residual and the largest distance, so a comparison should
include badly scaled rows.

#let machine = data.machine
#heading(numbering: none, level: 2)[Reproducing this article]

The command #box[`make book`] in our repository regenerates every measured number, table and figure.
It also builds a website, with all ten tables in the paper's layout and a verdict on each smaller claim.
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
    instance's figure, which for a random method is a mean of 50 runs. A random method has fewer
    instances than GK, so the quotient of two means here only approximates our mean ratio. The first column
    names the paper's table. An empty cell was not run.
  ],
) <all-counts>

#figure(
  table(
    columns: 17,
    align: (right, left) + (right,) * 15,
    inset: (x, y) => (left: if x == 1 or calc.rem(x, 3) == 2 { 5.5pt } else { 3.4pt }, right: 1.2pt, y: 3.1pt),
    table.hline(),
    table.header(
      [], [], ..("the paper", "lean", "compiled", "literal", "slow norms").map(name => across(3, name)),
      [Table], [Problem], ..methods * 5,
    ),
    ..by-problem(v.table_of_times),
    table.hline(),
  ),
  caption: [
    Times in milliseconds. The paper's are means of 50 runs in MATLAB, on another machine and another
    instance. Ours are medians of #v.timed_runs runs. The methods take turns within an implementation, so a change in the
    machine's speed can affect a comparison between two implementations. An empty cell was not run.
  ],
) <all-times>
