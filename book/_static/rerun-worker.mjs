// Runs the code of the page "Run it in your browser" in Pyodide, away from the page's own thread.
// It is not named .js, because Jupyter Book would then load it on every page.
const RUNTIME = new URL("../runtime/", import.meta.url);
const MOST_PRINTED = 20000; // characters in one run; an endless loop must not flood the page
let python, printed;

function print(line) {
  if (printed > MOST_PRINTED) return;
  printed += line.length + 1;
  const cut = printed > MOST_PRINTED ? "\n(The rest of the output is left out.)" : "";
  postMessage({ kind: "print", text: `${line.slice(0, MOST_PRINTED)}${cut}\n` });
}

async function download(name) {
  const response = await fetch(new URL(name, RUNTIME));
  if (!response.ok) throw new Error(`${name} gave the status ${response.status}`);
  return response.arrayBuffer();
}

async function start() {
  const { loadPyodide } = await import(new URL("pyodide.mjs", RUNTIME));
  const lockFileContents = new TextDecoder().decode(await download("pyodide-lock.json"));
  const places = { indexURL: RUNTIME.href, packageBaseUrl: RUNTIME.href };
  const [pyodide, numpy, kaczmarz] = await Promise.all([
    loadPyodide({ ...places, lockFileContents, stdout: print, stderr: print }),
    download("numpy.whl"),
    download("kaczmarz.zip"),
  ]);
  postMessage({ kind: "loaded" });
  const extractDir = pyodide.runPython("import site; site.getsitepackages()[0]");
  for (const archive of [numpy, kaczmarz]) pyodide.unpackArchive(archive, "zip", { extractDir });
  return pyodide.pyimport("kaczmarz.chapters.browser");
}

// If one of Pyodide's own downloads fails, it may never settle its promise. It lets the error
// escape, or for its WebAssembly only logs it.
const fail = (error) => postMessage({ kind: "failed", text: String(error) });
onunhandledrejection = ({ reason }) => fail(reason);
console.warn = (cause) => cause instanceof Error && !python && fail(cause);

onmessage = async ({ data: { code, settings } }) => {
  printed = 0;
  python ??= await start();
  postMessage({ kind: "started" });
  python.run(code, JSON.stringify(settings), (report) => postMessage(JSON.parse(report)));
};
