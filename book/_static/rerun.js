// The page "Run it in your browser". The build puts the published and stored counts into the page,
// rerun-worker.mjs runs the code, and this script shows what the worker reports.
(() => {
  "use strict";
  const COLOURS = ["#D55E00", "#009E73", "#0072B2", "#E69F00", "#CC79A7", "#56B4E9", "#785EF0"];
  const DASHES = ["", "8 3 2 3", "6 4", "2 4", "10 3 2 3 2 3"];
  const METHODS = ["GK", "RGRK", "GRK"];
  const part = (name) => document.getElementById(`rerun-${name}`);
  const mean = (values) => values.reduce((a, b) => a + b, 0) / values.length;
  const number = (value, digits = 0) =>
    value.toLocaleString("en-US", { minimumFractionDigits: digits, maximumFractionDigits: digits });
  const count = (value) => number(value, Number.isInteger(value) ? 0 : 2);
  const look = (k) => ({ stroke: COLOURS[k % COLOURS.length], "stroke-dasharray": DASHES[k % DASHES.length] });

  function add(parent, tag, attributes = {}, text = "") {
    const space = tag === "svg" ? "http://www.w3.org/2000/svg" : parent.namespaceURI;
    const element = document.createElementNS(space, tag);
    for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
    element.textContent = text;
    return parent.appendChild(element);
  }

  // ---- The results. `found` maps each label to its runs so far.

  function agrees(runs, stored) {
    return runs.length > 0 && runs.every((run, k) => run.converged && run.steps === stored?.[k]);
  }

  function drawTable(problem, found, isTheBooks) {
    const body = part("table").tBodies[0];
    body.replaceChildren();
    [...found].forEach(([label, runs], k) => {
      const row = add(body, "tr", { "data-method": label });
      const head = add(row, "th", { scope: "row" });
      add(add(head, "svg", { viewBox: "0 -4 24 8", "aria-hidden": true }), "line", { x2: 24, ...look(k) });
      head.append(label);
      const known = METHODS.includes(label);
      add(row, "td", {}, known ? count(problem.paper[label]) : "–");
      add(row, "td", {}, known ? count(mean(problem.stored[label])) : "–");
      const cell = add(row, "td");
      if (runs.length === 0) return cell.append("–");
      const capped = runs.some((run) => !run.converged);
      add(cell, "b", {}, `${capped ? "> " : ""}${count(mean(runs.map((run) => run.steps)))}`);
      if (isTheBooks && agrees(runs, problem.stored[label])) add(cell, "span", { class: "same" }, " ✓");
      if (capped) add(cell, "small", {}, "did not converge");
      else if (runs.length > 1) add(cell, "small", {}, `mean of ${runs.length}`);
    });
  }

  // Round numbers from zero to `last`, or its powers of ten.
  function stepTicks(last, logarithmic) {
    const power = Math.floor(Math.log10(logarithmic ? last : last / 5));
    if (logarithmic) return Array.from({ length: power + 1 }, (_, k) => 10 ** k);
    const gap = Math.max(1, [1, 2, 5, 10].map((k) => k * 10 ** power).find((gap) => gap >= last / 5));
    return Array.from({ length: Math.floor(last / gap) + 1 }, (_, k) => k * gap);
  }

  function drawCurves(found) {
    const svg = part("curves");
    const curves = [...found.values()].map((runs) => runs[0]?.curve ?? []);
    const ends = curves.filter((curve) => curve.length).map((curve) => Math.max(1, curve.at(-1)[0]));
    const last = ends.length ? Math.max(...ends) : 100;
    const logarithmic = last > 20 * Math.min(...ends);
    const powers = curves.flat().map(([, error]) => Math.log10(error));
    const high = Math.max(0, Math.ceil(Math.max(...powers) - 1e-9));
    const low = Math.min(-6.3, ...powers);
    // One unit is one pixel, so that the lettering keeps its size on a phone.
    const [left, top, right, bottom] = [54, 10, svg.clientWidth - 22, svg.clientHeight - 42];
    const along = (step) => (logarithmic ? Math.log(Math.max(1, step)) / Math.log(last) : step / last);
    const x = (step) => left + (right - left) * along(step);
    const y = (power) => top + ((bottom - top) * (high - power)) / (high - low);

    svg.replaceChildren();
    for (let power = high; power >= low; power -= 2 * Math.ceil((high - low) / 12)) {
      add(svg, "line", { class: "grid", x1: left, x2: right, y1: y(power), y2: y(power) });
      const label = add(svg, "text", { x: left - 6, y: y(power) + 4, "text-anchor": "end" }, power ? "10" : "1");
      if (power) add(label, "tspan", { dy: -5, "font-size": "0.8em" }, String(power).replace("-", "−"));
    }
    add(svg, "path", { class: "axis", d: `M${left} ${top}V${bottom}H${right}` });
    for (const step of stepTicks(last, logarithmic)) {
      add(svg, "path", { class: "axis", d: `M${x(step)} ${bottom}v4` });
      add(svg, "text", { x: x(step), y: bottom + 18 }, number(step));
    }
    add(svg, "text", { x: (left + right) / 2, y: bottom + 37 }, logarithmic ? "steps, on a logarithmic scale" : "steps");
    add(svg, "text", { transform: `translate(12 ${(top + bottom) / 2}) rotate(-90)` }, "RES");
    if (ends.length === 0) add(svg, "text", { x: (left + right) / 2, y: y(-3) }, "The error curves will appear here.");
    curves.forEach((curve, k) => {
      const points = curve.map(([step, error]) => `${x(step)},${y(Math.log10(error))}`).join(" ");
      if (points) add(svg, "polyline", { points, ...look(k) });
    });
  }

  // ---- The form, the code and the worker.

  function mount({ problems, seed, megabytes }) {
    const [form, code, output] = [part("form"), part("editor"), part("output")];
    const listing = part("code");
    const original = listing.querySelector("pre").textContent.trimEnd() + "\n";
    let worker, running, problem, found, isTheBooks, steps, began, clock, frame, fromEditor;

    const say = (text) => (part("status").textContent = part("echo").textContent = text);

    function draw() {
      frame ??= requestAnimationFrame(() => {
        frame = null;
        drawTable(problem, found, isTheBooks);
        drawCurves(found);
      });
    }

    // Results belong to the settings that gave them, so a change of settings takes them away.
    function clear() {
      problem = problems[form.problem.value];
      found = new Map(METHODS.map((label) => [label, []]));
      isTheBooks = form.seed.valueAsNumber === seed && form.spread.valueAsNumber === 0;
      output.textContent = "";
      draw();
    }

    function setRunning(now) {
      running = now;
      part("panel").classList.toggle("running", now);
      part("settings").disabled = now;
      // Not `disabled`, which would take the keyboard's place on the page away.
      for (const button of document.querySelectorAll(".rerun-run")) button.ariaDisabled = now;
      for (const button of document.querySelectorAll(".rerun-stop")) button.ariaDisabled = !now;
      clearInterval(clock);
      part("clock").textContent = "";
      if (now) clock = setInterval(tick, 250);
    }

    function tick() {
      const seconds = `${number((performance.now() - began) / 1000)} s`;
      part("clock").textContent = steps ? `step ${number(steps)}, ${seconds}` : seconds;
    }

    function end(text) {
      setRunning(false);
      say(text);
    }

    // Nothing can interrupt Python in a worker, so the next run starts a new one.
    function abandon(text) {
      worker.terminate();
      worker = null;
      end(text);
    }

    function conclusion() {
      const complete = (label) => found.get(label).length === problem.stored[label].length;
      const same = (label) => complete(label) && agrees(found.get(label), problem.stored[label]);
      if (!isTheBooks) return "The paper's and the book's counts are for other systems, whose rows are not scaled.";
      if (METHODS.every(same)) return "Every run took exactly as many steps as in the book.";
      return code.value === original ? "These are not the book's counts." : "Your code does not repeat all the book's runs.";
    }

    const reports = {
      loaded: () => say("Starting Python and NumPy…"),
      started: () => say("Running…"),
      progress: (report) => (steps = report.steps),
      print: ({ text }) => output.append(text),
      run(run) {
        if (!found.has(run.label)) found.set(run.label, []);
        found.get(run.label).push(run);
        steps = 0;
        draw();
      },
      done() {
        end(`Done in ${number((performance.now() - began) / 1000, 1)} s. ${conclusion()}`);
        if (fromEditor && !output.textContent) part("panel").scrollIntoView({ block: "nearest" });
      },
      error({ text }) {
        output.append(text);
        end("The code raised an error. It is shown below the code.");
        output.scrollIntoView({ block: "nearest" });
      },
      failed: ({ text }) => abandon(`Python could not be loaded, or has crashed (${text}). Press Run to try again.`),
    };

    function run(event) {
      event.preventDefault();
      if (running || !form.reportValidity()) return;
      clear();
      [steps, began, fromEditor] = [0, performance.now(), event.target !== form];
      const [m, n] = form.problem.value.split("x").map(Number);
      const settings = { m, n, seed: form.seed.valueAsNumber, spread: form.spread.valueAsNumber };
      if (part("settings").contains(document.activeElement)) form.querySelector(".rerun-run").focus();
      setRunning(true);
      if (!worker) {
        say(`Loading Python (${megabytes} MB)…`);
        const own = (worker = new Worker("_static/rerun-worker.mjs", { type: "module" }));
        own.onmessage = ({ data }) => worker === own && reports[data.kind](data);
        own.onerror = ({ message }) => worker === own && reports.failed({ text: message ?? "its script is missing" });
      }
      worker.postMessage({ code: code.value, settings });
    }

    const groups = {};
    for (const [name, { table }] of Object.entries(problems)) {
      groups[table] ??= add(form.problem, "optgroup", { label: `Table ${table}` });
      add(groups[table], "option", { value: name }, name.replace("x", " × "));
    }
    form.seed.value = seed;
    part("panel").hidden = false;
    clear();
    new ResizeObserver(draw).observe(part("panel"));
    form.addEventListener("input", clear);

    const obstacle = !megabytes
      ? "This copy of the book cannot run the experiment, because it was built without Pyodide and NumPy. The last section says how to add them."
      : location.protocol === "file:"
        ? "A browser does not let a page that was opened from disk load Python. The last section says how to serve this copy of the book."
        : "";
    if (obstacle) {
      for (const button of form.querySelectorAll("button")) button.disabled = true;
      part("status").classList.add("notice");
      return say(obstacle);
    }

    const download = `The first run downloads about ${megabytes} MB: Python, NumPy and our package.`;
    const invite = () => say(worker ? "Press Run." : download);
    invite();
    setRunning(false);
    code.value = original;
    code.rows = original.split("\n").length;
    [listing.hidden, part("workbench").hidden] = [true, false];
    form.addEventListener("input", invite);
    form.addEventListener("submit", run);
    part("again").addEventListener("click", run);
    part("reset").addEventListener("click", () => (code.value = original));
    code.addEventListener("keydown", (event) => event.key === "Enter" && (event.ctrlKey || event.metaKey) && run(event));
    for (const button of document.querySelectorAll(".rerun-stop")) {
      button.addEventListener("click", () => running && abandon("Stopped. The runs that had ended are shown."));
    }
  }

  document.addEventListener("DOMContentLoaded", () => {
    if (part("data")) mount(JSON.parse(part("data").dataset.json));
  });
})();
