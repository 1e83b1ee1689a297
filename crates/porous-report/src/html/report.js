// @ts-check
// Filters, the choice of a plane, and stepping through a run. The handlers sit on the document, so they also serve
// findings that the playground puts in later.

/** @param {HTMLElement} step */
function showStep(step) {
  const article = step.closest("article");
  const lines = (step.dataset.lines ?? "").split(" ");
  article?.querySelectorAll("[aria-current]").forEach((other) => other.removeAttribute("aria-current"));
  article?.querySelectorAll("[data-line]").forEach((line) => {
    line.classList.toggle("current", lines.includes(line.getAttribute("data-line") ?? ""));
  });
  step.setAttribute("aria-current", "step");
  step.scrollIntoView({ block: "nearest" });
}

/**
 * @param {Element} run
 * @param {number} distance
 * @returns {HTMLElement | undefined} the step that is shown afterwards
 */
function move(run, distance) {
  const steps = [...run.querySelectorAll("li button")];
  const current = steps.findIndex((step) => step.hasAttribute("aria-current"));
  const next = steps[Math.min(Math.max(current + distance, 0), steps.length - 1)];
  if (!(next instanceof HTMLElement)) return undefined;
  showStep(next);
  return next;
}

function applyFilters() {
  const wanted = [...document.querySelectorAll("#filters :checked")].map((box) => box.getAttribute("name"));
  for (const section of document.querySelectorAll("section")) {
    const articles = [...section.querySelectorAll("article")];
    articles.forEach((article) => (article.hidden = !wanted.includes(article.className)));
    section.hidden = articles.every((article) => article.hidden);
  }
}

document.addEventListener("click", ({ target }) => {
  if (!(target instanceof HTMLElement)) return;
  const run = target.closest(".run");
  if (target.dataset.lines !== undefined) showStep(target);
  if (run && target.dataset.move) move(run, Number(target.dataset.move));
});

document.addEventListener("keydown", (event) => {
  const run = event.target instanceof Element && event.target.closest(".run");
  if (!run || !["ArrowDown", "ArrowUp"].includes(event.key)) return;
  event.preventDefault();
  move(run, event.key === "ArrowDown" ? 1 : -1)?.focus();
});

document.addEventListener("change", ({ target }) => {
  if (target instanceof HTMLSelectElement) {
    const figures = target.closest(".planes")?.querySelectorAll("figure");
    figures?.forEach((figure, number) => (figure.hidden = number !== target.selectedIndex));
  } else if (target instanceof Element && target.closest("#filters")) {
    applyFilters();
  }
});
