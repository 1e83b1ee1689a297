// @ts-check
// Sends the form to the server as it changes, and keeps it in the page's address.

/** @typedef {Record<string, string>} Input */

const FIELDS = ["text", "language", "check", "integers", "domain"];
const TYPING_PAUSE_MS = 150;

/**
 * @template {Element} T
 * @param {string} id
 * @param {new () => T} type
 * @returns {T}
 */
function element(id, type) {
  const found = document.getElementById(id);
  if (!(found instanceof type)) throw new Error(`the page has no #${id}`);
  return found;
}

const form = element("input", HTMLFormElement);
const chooser = element("example", HTMLSelectElement);
const summary = element("summary", HTMLElement);
const results = element("results", HTMLElement);
const lines = element("lines", HTMLPreElement);
let running = new AbortController();
let pause = 0;

/** @param {string} name */
const control = (name) => /** @type {HTMLInputElement} */ (form.elements.namedItem(name));

function numberLines() {
  const editor = control("text");
  lines.textContent = editor.value.split("\n").map((_, before) => before + 1).join("\n");
  lines.scrollTop = editor.scrollTop;
}

/** @param {Input} input */
function show(input) {
  FIELDS.filter((name) => name in input).forEach((name) => (control(name).value = input[name]));
  numberLines();
  void check();
}

async function check() {
  /** @type {Input} */
  const input = Object.fromEntries(FIELDS.map((name) => [name, control(name).value]));
  const address = `#${new URLSearchParams(input)}`;
  history.replaceState(null, "", address);
  element("link", HTMLAnchorElement).href = address;
  running.abort();
  const { signal } = (running = new AbortController());
  results.setAttribute("aria-busy", "true");
  try {
    const body = JSON.stringify({ ...input, check: input.check || null, integers: input.integers || null, domain: input.domain || null });
    const response = await fetch("check", { method: "POST", body, signal });
    /** @type {{ summary: string, html: string }} */
    const answer = response.ok ? await response.json() : { summary: await response.text(), html: "" };
    summary.textContent = answer.summary;
    // The server's renderer has escaped all that came from the input.
    results.innerHTML = answer.html;
  } catch {
    if (signal.aborted) return;
    summary.textContent = "The server does not answer. Is `porous-check serve` still running?";
    results.replaceChildren();
  }
  results.setAttribute("aria-busy", "false");
}

/** @returns {Input} */
const linked = () => Object.fromEntries(new URLSearchParams(location.hash.slice(1)));

/** @type {Input[]} */
const examples = await (await fetch("examples.json")).json();
examples.forEach((example, number) => chooser.add(new Option(example.title, String(number))));

form.addEventListener("input", ({ target }) => {
  clearTimeout(pause);
  if (target === chooser) return chooser.value && show(examples[Number(chooser.value)]);
  if (target === control("text")) chooser.value = "";
  numberLines();
  pause = window.setTimeout(check, TYPING_PAUSE_MS);
});
control("text").addEventListener("scroll", () => (lines.scrollTop = control("text").scrollTop));
window.addEventListener("hashchange", () => show(linked()));

chooser.value = "text" in linked() ? "" : "0";
show("text" in linked() ? linked() : examples[0]);
