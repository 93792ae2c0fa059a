// What is checked at each stop of the tour. Each check answers with a list of faults.

const WCAG = ["wcag2a", "wcag2aa", "wcag21a", "wcag21aa", "wcag22aa"];
// WCAG lets these scroll both ways, since their meaning lies in two dimensions.
const TWO_DIMENSIONAL = ".scroller, .grid, .diagram";
const CHOSEN = "[aria-current], [aria-pressed=true], .palette [aria-selected=true], .row.current, .options .active";
const FOLDED_AWAY = "details:not([open]) > :not(summary) *";
const MOST_TOLD = 4;
const CONTROLS = "a[href], button, input, select, textarea, summary, [role=option]";

const isShown = (element) => element.getClientRects().length > 0 && getComputedStyle(element).visibility === "visible";
const inFront = () => [...document.querySelectorAll("dialog:modal")].at(-1) ?? document.body;
const all = (css) => [...inFront().querySelectorAll(css)].filter((it) => isShown(it) && !it.matches(FOLDED_AWAY));
const describe = (element) =>
  `${element.localName}.${element.getAttribute("class")} “${(element.ariaLabel ?? element.textContent).slice(0, 40)}”`;

async function violations() {
  const { violations, passes } = await axe.run({ runOnly: WCAG, resultTypes: ["violations"] });
  if (!passes.some((rule) => rule.id === "color-contrast")) return ["axe measured no contrast"];
  const fault = (id, { html, failureSummary }) => `${id}: ${html.slice(0, 160)} ${failureSummary}`;
  return violations.flatMap(({ id, nodes }) => nodes.slice(0, MOST_TOLD).map((node) => fault(id, node)));
}

// How an element looks to someone who sees no colour.
function shape(element) {
  const { fontWeight, boxShadow, borderBottomColor } = getComputedStyle(element);
  return [fontWeight, boxShadow === "none", borderBottomColor === "rgba(0, 0, 0, 0)"].join();
}

function colourAlone() {
  const wordless = all(".good, .warning, .bad").filter((toned) => !toned.textContent.trim());
  const isLike = (one, other) => other !== one && other.localName === one.localName && shape(other) === shape(one);
  const alike = all(CHOSEN).filter((one) => [...one.parentElement.children].some((other) => isLike(one, other)));
  return [...wordless, ...alike].map((element) => `only colour marks ${describe(element)}`);
}

function unannounced() {
  const messages = all(".fault, .failed, .toast, .banner.offline, .sheet-foot, form .notice.bad");
  const silent = messages.filter((message) => !message.closest("[role=alert], [role=status]"));
  return silent.map((element) => `no live region holds ${describe(element)}`);
}

const hasText = (element) => [...element.childNodes].some((node) => node.nodeType === Node.TEXT_NODE && node.data.trim());

function isCutOff(element) {
  const { left, right } = element.getBoundingClientRect();
  return !element.parentElement.closest(`${TWO_DIMENSIONAL}, .unseen, .clip`) && (left < -1 || right > innerWidth + 1);
}

// As a user would, this scrolls only what has a scroll bar.
function isOutOfReach(control) {
  const clips = (box) => /hidden|clip/.test(getComputedStyle(box).overflowY);
  const boxes = [];
  for (let box = control.parentElement; box; box = box.parentElement) boxes.push([box, box.scrollLeft, box.scrollTop]);
  control.scrollIntoView({ block: "center", inline: "center" });
  boxes.filter(([box]) => clips(box)).forEach(([box, ...place]) => box.scrollTo(...place));
  const { x, y, width, height } = control.getClientRects()[0];
  const top = document.elementFromPoint(x + width / 2, y + height / 2);
  boxes.forEach(([box, ...place]) => box.scrollTo(...place));
  return !control.contains(top) && !top?.closest(".options, .toast");
}

function overflows() {
  const scrollsSideways = (box) => /auto|scroll/.test(getComputedStyle(box).overflowX) && box.scrollWidth > box.clientWidth + 1;
  const controls = all(CONTROLS).filter((control) => !control.matches(".skip, .extent .row:not(:first-child) *"));
  return [
    ...all("*").filter((it) => (hasText(it) || it.matches(CONTROLS)) && isCutOff(it)).map((it) => `cut off: ${describe(it)}`),
    ...all(`:not(${TWO_DIMENSIONAL}, textarea)`).filter(scrollsSideways).map((it) => `scrolls sideways: ${describe(it)}`),
    ...controls.filter(isOutOfReach).map((it) => `out of reach: ${describe(it)}`),
  ];
}

window.checks = {
  wcag: async () => [...(await violations()), ...colourAlone(), ...unannounced()],
  overflows,
};
