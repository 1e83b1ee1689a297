// The playground and the report in headless Chromium. `porous-check` must be on the PATH.
import assert from "node:assert/strict";
import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { after, test } from "node:test";
import puppeteer from "puppeteer-core";

const MU = readFileSync("examples/mu.c", "utf8");
const MARKUP = "<img src=x onerror=window.ran=1><script>window.ran=1</script>";

const scratch = mkdtempSync(join(tmpdir(), "porous-"));
const server = spawn("porous-check", ["serve", "--port", "0"]);
const address = String((await once(server.stdout, "data"))[0]).match(/http:\S+/)[0];
const browser = await puppeteer.launch({
  executablePath: process.env.CHROMIUM ?? spawnSync("which", ["chromium"], { encoding: "utf8" }).stdout.trim(),
  // Chromium does not start as root with its sandbox on.
  args: ["--disable-background-networking", ...(process.getuid?.() === 0 ? ["--no-sandbox"] : [])],
});

after(async () => {
  server.kill();
  await browser.close();
  rmSync(scratch, { recursive: true });
});

const texts = (page, selector) => page.$$eval(selector, (all) => all.map((one) => one.textContent));

async function open(url) {
  const page = await browser.newPage();
  page.on("pageerror", (error) => assert.fail(error));
  await page.goto(url);
  return page;
}

async function type(page, text) {
  await page.waitForSelector("article");
  await page.$eval("textarea", (area) => area.select());
  await page.type("textarea", text);
}

function report(files) {
  const folder = mkdtempSync(join(scratch, "report-"));
  Object.entries(files).forEach(([name, text]) => writeFileSync(join(folder, name), text));
  spawnSync("porous-check", [".", "--format", "html", "--output", "report.html"], { cwd: folder });
  return `file://${folder}/report.html`;
}

test("a typed program is proved with its picture, and once broken can be stepped through", async () => {
  const page = await open(address);
  await type(page, MU.replace("x - 3", "x - 7").replace("!= 0", "!= 3"));
  await page.waitForSelector("article.proved ::-p-text(x != 3 holds)");
  assert.match(await page.$eval("article svg", (svg) => svg.ariaLabel), /points are in the invariant/);

  await type(page, MU.replace("!= 0", "!= 10"));
  await page.waitForSelector("article.violated ::-p-text(x != 10 can fail)");
  await page.click("[data-move='1']");
  assert.deepEqual(await texts(page, ".current code"), ["  int x = 1;"]);
  await page.keyboard.press("ArrowDown");
  assert.match((await texts(page, "[aria-current]"))[0], /x = 2 \* x, 4 times/);
  assert.match((await texts(page, ".current code")).join(), /if \(nondet\(\)\)/);

  const linked = await open(await page.$eval("#link", (link) => link.href));
  await linked.waitForSelector("article.violated ::-p-text(x != 10 can fail)");
});

test("the editor numbers its lines, and an example can ask for termination", async () => {
  const page = await open(address);
  await type(page, "int x;\nint y;\n");
  assert.deepEqual(await texts(page, "#lines"), ["1\n2\n3"]);
  const examples = await (await fetch(`${address}examples.json`)).json();
  const number = examples.findIndex(({ check }) => check === "termination");
  await page.select("#example", String(number));
  await page.waitForSelector("article.proved ::-p-text(this loop ends within)");
});

test("a report opens from disk, asks for nothing else, and filters by verdict", async () => {
  const url = report({ "holds.c": MU, "fails.c": MU.replace("!= 0", "!= 10") });
  const page = await browser.newPage();
  const requests = [];
  page.on("request", (request) => requests.push(request.url()));
  await page.goto(url);
  assert.deepEqual(requests, [url]);
  assert.deepEqual(await texts(page, "section:not([hidden]) h2"), ["fails.c", "holds.c"]);
  assert.deepEqual(await texts(page, "nav tr + tr"), ["fails.c1", "holds.c1"]);
  await page.click("input[name=proved]");
  assert.deepEqual(await texts(page, "section:not([hidden]) h2"), ["fails.c"]);
});

test("markup in a comment, a string and a file name is shown and not run", async () => {
  const program = MU.replace("assert(x != 0);", `assert(x != 10 && "${MARKUP}"); // ${MARKUP}`);
  const name = "<img src=x onerror=window.ran=1>.c";
  const saved = await open(report({ [name]: program }));
  assert.deepEqual(await texts(saved, "h2"), [name]);
  const typed = await open(`${address}#${new URLSearchParams({ text: program, language: "c" })}`);
  await typed.waitForSelector("article.violated");
  for (const page of [saved, typed]) {
    assert.ok((await texts(page, ".source code")).some((line) => line.includes(`"${MARKUP}"); // ${MARKUP}`)));
    assert.equal(await page.evaluate(() => window.ran ?? document.querySelector("main img, main script")), null);
  }
});

test("nothing spills out of a narrow window", async () => {
  const page = await open(address);
  await page.setViewport({ width: 360, height: 700 });
  await page.waitForSelector("article svg");
  assert.ok(await page.evaluate(() => document.documentElement.scrollWidth <= 360));
});

test("a report of 1,000 files has them all", async (context) => {
  const files = Array.from({ length: 1000 }, (_, number) => [`${number}.c`, MU.replace("!= 0", `!= ${number}`)]);
  const url = report(Object.fromEntries(files));
  const started = performance.now();
  const page = await open(url);
  await page.evaluate(() => new Promise(requestAnimationFrame));
  context.diagnostic(`it opened in ${Math.round(performance.now() - started)} ms`);
  assert.equal((await page.$$("section")).length, 1000);
});
