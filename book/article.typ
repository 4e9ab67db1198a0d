// The article. `kaczmarz book` typesets it beside content.json and the figures, which
// kaczmarz/study/chapters/article.py makes from the build's result files.
#let data = json("content.json")

#set document(title: data.title, author: data.authors, date: none)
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
#set table(stroke: none, inset: (x: 5pt, y: 2.6pt))
#set figure(placement: auto)
#show heading: set block(above: 1.3em, below: 0.8em)
#show heading.where(level: 1): set text(12pt)
#show heading.where(level: 2): set text(10.5pt)
#show figure.where(kind: table): set figure.caption(position: top)
#show figure.caption: it => align(left, text(9pt, it))
#show table: set text(9pt)
#show link: set text(fill: rgb("#00508c"))
// The computed sentences are plain text.
#show "Ax = b": $A x = b$
#show "x⋆": $x_star$
#show "'": "’"
#show "1e-6": $10^(-6)$
#show "x = 1 and 3y = 2": [#box[$x = 1$] and #box[$3 y = 2$]]

#align(center)[
  #text(16pt, weight: "bold", hyphenate: false, par(justify: false, data.title))

  #data.authors

  #text(9pt)[
    Version #data.version, #data.commit.
    #if data.repository != "" [\ Code and data: #link(data.repository)]
  ]
]

#if data.caveats.len() > 0 {
  block(width: 100%, stroke: 0.8pt + rgb("#d55e00"), inset: 8pt)[
    *This is a draft, and its figures should not be cited.* #data.caveats.join(" ")
  ]
}

#pad(x: 1cm, text(9.3pt)[
  *Abstract.* #data.abstract

  This article replicates the first version of the preprint @li2020. Its authors had no part in
  the work. #data.protocol.matrices
])

= Introduction

The Kaczmarz method @kaczmarz1937 solves a linear system by using one equation at a time, and its
speed depends on the order in which it takes them. Bai and Wu proposed to choose at random among
the equations that are far from being satisfied @bai2018 @bai2018relaxed. Li and Zhang @li2020
proposed a simpler greedy choice, which they call GK. Their paper, which we call "the paper" below,
makes three main claims.

+ GK converges linearly, within explicit bounds.
+ GK needs about as many steps as the two methods of Bai and Wu, which we call its _rivals_.
+ GK takes less time than its rivals, because it does less work in a step.

The paper supports the last two claims with ten tables of MATLAB experiments. It comes with neither
code nor random seeds. We wrote the three methods afresh in Python, reran the tables, and compared
GK's steps one by one with the bounds. This article reports what came out. A longer book, which
our repository builds from the same results, has all ten tables and a verdict on each smaller claim.

= The methods

Let $A x = b$ be a _consistent_ system of $m$ equations in $n$ unknowns, which means that it has a
solution. Write $a_i$ for row $i$ of $A$, and $r = b - A x$ for the residual at the current
iterate $x$. Equation $i$ defines a hyperplane, whose distance from $x$ is
$d_i = abs(r_i) slash norm(a_i)$. A _step_ chooses a row $i$ and projects $x$ onto its hyperplane:

$ x <- x + r_i / norm(a_i)^2 a_i^*. $ <step>

Here $a_i^*$ is the conjugate transpose of $a_i$. A step reduces the squared error by exactly $d_i^2$.
Started from zero, the three methods below converge to $x_star$, the solution of least
norm. They differ only in how they choose the row.

/ GRK: The greedy randomized Kaczmarz method @bai2018 keeps the rows whose squared distance
  $d_i^2$ is at least the threshold
  $t = theta max_j d_j^2 + (1 - theta) norm(r)^2 slash norm(A)_F^2$, with $theta = 1 slash 2$. It
  draws one of them, with probability proportional to $abs(r_i)^2$.

/ RGRK: The relaxed form of GRK @bai2018relaxed allows any $theta$ between 0 and 1. The paper takes
  $theta = 1$, and so do we. RGRK then takes the farthest hyperplane, and needs a random number
  only if several are equally far.

/ GK: The greedy Kaczmarz method @li2020 forms the set $cal(R)$ of the rows at which $abs(r_i)$ is
  largest. If several rows tie, it takes the one of least norm. Without ties this is the classical
  maximal-residual rule, also known as Motzkin's method @agmon1954 @motzkin1954.

GRK and RGRK use the norm of every row in every step, while GK uses only the norms of the rows
in $cal(R)$. This is the paper's main explanation of GK's speed.

The paper's one theorem says how much a step of GK must gain. Let $e_k$ be the error after $k$
steps, $cal(R)_k$ the set $cal(R)$ at that point, and $lambda$ the smallest positive eigenvalue of
$A^* A$. If the starting point lies in the range of $A^*$, as zero does, then for $k >= 1$

$ norm(e_(k+1))^2 <= (1 - lambda / ((m - 1) abs(cal(R)_k) sum_(i in cal(R)_k) norm(a_i)^2))
  norm(e_k)^2. $ <bound>

For the first step the theorem has $m$ in place of $m - 1$. Its third bound, on $norm(e_k)$, follows
by multiplying the factors.

= Our protocol and its deviations

*The paper's experiment.* The paper has 52 problems. Forty are random matrices with independent
standard normal entries, of which twenty are tall ($m > n$) and twenty wide ($m < n$). Twelve are
sparse matrices from the SuiteSparse collection @davis2011 @kolodziej2019. The right-hand side is
$A$ times a standard normal vector. Each method starts from zero, and stops after 200,000 steps or
once the squared relative error $norm(x - x_star)^2 slash norm(x_star)^2$ is at most $10^(-6)$. The
paper reports the number of steps and the time, each as a mean of 50 runs.
#data.protocol.construction

*Step counts.* Our random numbers are not the authors', so our counts cannot equal theirs. We ask
instead whether theirs could have been one of ours. For each problem we draw #data.protocol.draws
random _instances_, each with a new right-hand side and, for the random problems, a new matrix. We
run each method once on each instance. A published count _agrees_ if it lies within three standard
deviations of our mean, an interval that we call its _band_. We use the spread of single instances,
because the paper's 50 runs appear to share one instance: #data.counts.whole published means for GK,
which is deterministic, are whole numbers.

*Times.* We take one instance of each problem, and make #data.protocol.timed_runs timed runs of each
method on it. The methods take turns, on one thread, and the clock stops while the error is
measured. GK's _speed-up_ over a rival is the rival's time divided by GK's, and we take its median
over the runs. We then report the geometric mean over the problems. The range in parentheses after a
mean is its 95% confidence interval, from Student's distribution for the logarithms. It describes the
variation among problems, and not among machines. We used #data.protocol.software, on this
processor: #data.protocol.machine.

*Deviations.* We depart from the paper in four main ways.

- We use Python and not MATLAB. So our times are not comparable with the paper's, and we
  report only their ratios.
- We measure the error against the solution of least norm, as the paper's theory does. Its
  experimental section names the random vector from which $b$ is made, which the iterates do not
  approach unless $A$ has full column rank.
- We skip the zero rows that some of the sparse matrices have, for which $d_i$ is $0 slash 0$.
- We cap the threshold $t$ at $max_j d_j^2$. That changes nothing in exact arithmetic, but
  without it rounding can leave no row to choose.

= Results

== Step counts

#data.counts.evidence

@overview shows all the counts, and @counts gives a sample. In our runs GRK takes
#data.counts.ranges.grk times as many steps as GK, depending on the problem, and RGRK
#data.counts.ranges.rgrk times as many.

By chance alone, the expected number of counts outside their bands is #data.counts.chance. But a
single band is a weak test. For instance, #data.counts.mistaken published counts of GK would
also agree with our runs of RGRK. The ratio of a rival's count to GK's on the same instance is a
second test, since a hard instance is hard for both. By the same rule, #data.counts.ratios
published ratios agree with ours.

#figure(
  image("counts.pdf"),
  caption: [
    Left: our mean number of steps against the published one, for each problem and method. On the
    line the two are equal. Right: the decrease of the squared error in a step of GK, divided by the
    decrease that the theorem guarantees. Each dot is the median over the steps on one problem.
  ],
) <overview>

#figure(
  table(
    columns: 8,
    align: (center, left) + (right,) * 6,
    table.hline(),
    table.header(
      [], [], ..([GRK], [RGRK], [GK]).map(name => table.cell(colspan: 2, align: center, name)),
      [Paper's table], [Matrix], ..([paper], [ours]) * 3,
    ),
    table.hline(stroke: 0.4pt),
    ..data.counts.table.flatten(),
    table.hline(),
  ),
  caption: [
    Step counts on the first problem that we ran from each of the paper's tables. Ours are the mean
    and the standard deviation over #data.protocol.draws instances.
  ],
) <counts>

== The theorem

We ran GK on the paper's problems, on complex matrices, and on systems built so that many residuals
tie. We also ran it on small integer systems in rational arithmetic, where rounding plays no part.
#data.theorem.evidence @overview shows this ratio for each problem.

When rows tie, the bound can be sharpened. GK takes the row of least norm in $cal(R)_k$, so @bound
remains true with that row's squared norm in place of
$abs(cal(R)_k) sum_(i in cal(R)_k) norm(a_i)^2$. We claim no novelty for this. Nutini et al.
@nutini2016 had already analysed the maximal-residual rule, and we have not compared our bound with
their full text.

== Time

A time measures a program as much as a method. We therefore coded all three methods in eight ways,
which follow the same rules and differ only in the work that they do. The first five form a
ladder, on which each adds one kind of work to the one before. Some of that work slows GK too.

/ lean: This is the code that we call efficient. Each method does as little as it can in NumPy.
  The row norms are computed once. GK and RGRK each look for one maximum, which at $theta = 1$ gives
  RGRK the same rows as its printed form. GRK draws one row from its set.
/ norms kept: The row norms are still computed once, but the routines are general. One routine
  serves GRK and RGRK for any $theta$, so RGRK computes a threshold and draws a random number.
/ steps in full: Each step forms every quantity that the printed algorithm names, including a
  probability for each of the $m$ rows.
/ library's draw: The rivals draw their row with NumPy's general sampling function.
/ literal: Each step also recomputes the row norms that it uses.

Three more stand apart. *Norms recomputed* is "norms kept", except that each step recomputes the
row norms. *Norms as typed* does so by the slow formula that one would first type in NumPy, which
squares the whole matrix.
*Compiled* is our own solver, compiled with Numba. We chose these implementations after seeing the
paper's tables, so a match with those tables would prove little about the authors' code.

*Which method is faster?* #data.time.outcome The speed-ups are #data.time.intervals. They vary with
the kind of matrix: #data.time.by_kind. @speedups and @times give the other implementations.

We say that GK is faster in an implementation if the interval for all problems together lies above 1.
We also require that GK is not clearly slower on any kind of matrix, as an interval below 1 would show.
#data.time.verdicts.join(" ")

#figure(
  image("time.pdf"),
  caption: [
    GK's speed-up in time in each implementation, and in the paper. To the right of the vertical
    line GK is the faster. A small mark is one problem. A large mark is their geometric mean, on a
    bar that shows its 95% confidence interval.
  ],
) <speedups>

#figure(
  table(
    columns: 5,
    align: (left,) + (center,) * 4,
    table.hline(),
    table.header(
      [], table.cell(colspan: 2)[GK's speed-up], table.cell(colspan: 2)[Ours divided by the paper's],
      [Implementation], ..([over GRK], [over RGRK]) * 2,
    ),
    table.hline(stroke: 0.4pt),
    ..data.time.table.flatten(),
    table.hline(stroke: 0.4pt),
    [the paper (MATLAB)], ..data.time.paper, [], [],
    table.hline(),
  ),
  caption: [
    GK's speed-up in time: the geometric mean over #data.time.problems of the paper's problems, with
    its 95% confidence interval.
  ],
) <times>

*How large is the speed-up?* That depends on the authors' code, which we do not have, so we give an
estimate and no verdict. #data.time.size @scatter shows the problems one by one. None of this
suggests that the authors measured wrongly.

Do the row norms explain the published times? In the paper a rival's step takes longer
than GK's, and we call the difference its _extra time_. Recomputing the row norms needs a _pass_
over all $m n$ entries of $A$. We fitted the extra time by $c_0 + c_1 m + c_2 m n$, whose last term is
the cost of a pass. #data.time.published A pass over the matrix therefore explains only a part of the
extra time. The fit cannot tell which operations lie behind its terms.

#figure(
  image("scatter.pdf"),
  caption: [
    Our speed-up against the published one, with a mark for each problem and rival. On the line the
    two are equal.
  ],
) <scatter>

== Rows of different norms

The rows of a random matrix have nearly the same norm, so the largest residual belongs to a
hyperplane that is nearly the farthest. That ends if the equations are scaled differently.
Multiplying an equation by a number changes its residual but not its hyperplane, so it can change
GK's choice and cannot change RGRK's. #data.row_lengths @scaling shows the effect. The paper does not
test this case. Dividing each equation by the norm of its row removes the effect, and GK then
takes the farthest hyperplane, as RGRK does.

#figure(
  image("scaling.pdf"),
  caption: [
    The steps needed when each equation is multiplied by a random factor. The horizontal axis gives
    the largest possible factor divided by the smallest. A line is the median over the instances,
    and its band holds the middle 80%.
  ],
) <scaling>

= Errata and qualifications

#data.errata.tally The words in italics are our paraphrase of the paper, and the reference after them
is to the paper. We number its remarks from 1.

#for (minor, opening) in ((false, [These deserve a reader's attention.]), (true, [These are slips that change no result.])) {
  let items = data.errata.items.filter(item => item.minor == minor)
  if items.len() > 0 {
    block(sticky: true, strong(opening))
    list(..items.map(item => [The paper: #emph(item.claim) (#item.where) #item.evidence #item.matters]))
  }
}

= Conclusion

#data.counts.short #data.theorem.short #data.time.short

Two lessons follow for anyone who compares such methods. First, a step count can be checked by
others, while a ratio of times can be understood only together with the code that produced it.
Second, random matrices with rows of nearly equal norm hide the difference between the largest
residual and the largest distance, so a comparison should include badly scaled rows.

Our times come from one machine, one language and one instance of each problem. The command
#box[`make book`] in our repository regenerates every measured number, table and figure in this article.

#show bibliography: set text(9pt)
#bibliography("references.bib", title: "References", style: "springer-mathphys")
