// Finds its own way through a frame: each view, tab, page, menu, button and dialog. It pauses wherever there is something
// new to look at, so that a view or a dialog is covered from the day that it is added.

const PATIENCE_MS = 60_000;
const STILL_FRAMES = 3;
// These would end the walk, by leaving the frame, changing what it holds or ending its sign-in.
const WAYS_OUT = /^(Sign out|Explore as|Open\sTest deployment|Time travel|Skip to|Activate$|Close$|Clear selection)/;
// Each opens the system's file dialog, which is not the page's. The walk answers as if it was dismissed.
const FILE_COMMANDS = /\/(pick_file|save_download|save_extract|save_answer|export_connections|import_connections)$/;
// With its spaces it is no address, so no form makes anything look a host up.
const WORDS = "Not yet named";
const TICK = ".extent .tick input";

let steps;
const send = window.fetch;
window.fetch = async (url, options) =>
  steps && FILE_COMMANDS.test(url) ? Response.json(null, { headers: { "Tauri-Response": "ok" } }) : send(url, options);

const isShown = (element) => element.getClientRects().length > 0 && getComputedStyle(element).visibility === "visible";
const all = (css, within = document) => [...within.querySelectorAll(css)].filter(isShown);
const one = (css, within) => all(css, within)[0];
const nameOf = (element) => (element.ariaLabel ?? element.textContent).trim();
const dialog = () => all("dialog:modal").at(-1);
const frame = () => new Promise(requestAnimationFrame);
const seen = new Set();
const isNew = (key) => !seen.has(key) && seen.add(key);

// A toast goes by the clock, so it is dismissed, or else what is looked at would differ from run to run.
async function settle() {
  const started = performance.now();
  for (let still = 0; still < STILL_FRAMES; still += 1) {
    await frame();
    const toasts = all(".toast [aria-label=Dismiss]");
    toasts.forEach((dismiss) => dismiss.click());
    if (toasts.length || __TAURI_INTERNALS__.callbacks.size || one(".loading, .skeleton, [aria-busy=true]")) still = -1;
    if (performance.now() - started > PATIENCE_MS) throw new Error(`the page never settled at ${location.hash}`);
  }
}

async function press(control) {
  control.focus();
  control.click();
  await settle();
}

async function goTo(hash) {
  if (location.hash === hash) return;
  location.hash = hash;
  await settle();
}

// Buttons that differ only in their row are of one kind, and one of each kind is pressed.
function kindOf(button) {
  const words = nameOf(button).split(" ");
  if (button.matches("[role=columnheader] *")) return "sort";
  if (button.matches("[aria-pressed]:not(.segments *)")) return "filter";
  if (button.matches(".row-link")) return "row";
  if (button.role === "switch") return `${words.at(-1)} ${button.ariaChecked}`;
  return button.matches(":is(.row, li, .saved) .icon-only") ? words[0] : words.join(" ");
}

const placeOf = (hash) => hash.replace(/&(tab|object)=[^&]*/g, "");
const classesIn = (css) => new Set(all(`:is(${css}) [class]`).map((element) => element.getAttribute("class")));

async function* pickers(css, name) {
  for (let place = 0; place < all(`${css} [role=combobox]`).length; place += 1) {
    const input = all(`${css} [role=combobox]`)[place];
    if (!input.matches(".picker:not(:has(.chip)) *")) continue;
    await press(input);
    if (one(".options") && isNew(`picker ${css}`)) yield ["picker", name];
    one(".options [role=option]")?.click();
    await settle();
  }
}

// A form is filled in and sent once, which shows its preview, its error or its result. No preview is confirmed.
async function* form(name) {
  const css = "dialog:modal";
  for (const add of all(`${css} .fields .button`).filter((button) => nameOf(button).startsWith("Add "))) await press(add);
  for (const input of all(`${css} input[required]`)) {
    if (input.value) continue;
    const isEmail = /email/i.test(input.labels[0].textContent);
    input.value = input.matches(".date *") ? "1 January 2099" : isEmail ? "new@example.edu" : WORDS;
    input.dispatchEvent(new InputEvent("input", { bubbles: true }));
    await frame();
  }
  yield* pickers(css, name);
  await press(one("[type=submit]", dialog()));
  for (const more of all(`${css} .impact .link`).slice(0, 1)) await press(more);
  if (dialog()) yield [one(`${css} .totals`) ? "preview" : "outcome", `${name} sent`];
}

async function* dialogs(name, key) {
  if (isNew(`dialog ${key}`)) {
    yield ["dialog", name];
    if (one("form .field", dialog())) yield* form(name);
    const preview = dialog() && all("[type=button]", dialog()).find((button) => nameOf(button) === "Preview");
    if (preview) {
      await press(preview);
      yield ["preview", `${name} previewed`];
    }
  }
  while (dialog()) {
    dialog().close();
    await settle();
  }
  if (document.activeElement === document.body) throw new Error(`the focus is lost after ${name}`);
}

// A menu closes at each choice, and is opened again for the next.
async function* menu(name) {
  const [here, opener] = [location.hash, () => one("[aria-haspopup=menu]")];
  await press(opener());
  yield ["menu", name];
  const labels = all("[role=menuitem]:not([aria-disabled=true])").map(nameOf);
  await press(opener());
  for (const label of labels) {
    await press(opener());
    await press(all("[role=menuitem]").find((item) => nameOf(item) === label));
    if (dialog()) yield* dialogs(`${name} ${label}`, `${label} ${dialog().querySelector("h2").textContent}`);
    await goTo(here);
  }
}

async function* buttons(css, name) {
  const [here, pressed] = [location.hash, new Set()];
  const isDue = (button) =>
    button.ariaDisabled !== "true" && !WAYS_OUT.test(nameOf(button)) && !pressed.has(kindOf(button));
  for (let button; (button = all(`:is(${css}) button`).find(isDue)); ) {
    const [kind, before] = [kindOf(button), classesIn(css)];
    pressed.add(kind);
    if (button.matches("[aria-haspopup=menu]")) {
      yield* menu(`${name} menu`);
      continue;
    }
    await press(button);
    if (dialog()) yield* dialogs(`${name} ${kind}`, `${kind} ${dialog().querySelector("h2").textContent}`);
    else if ([...classesIn(css)].some((one) => !before.has(one))) yield ["result", `${name} ${kind}`];
    await goTo(here);
    if (css === ".selection" && !one(css)) await press(one(TICK));
  }
}

async function* section(name, presses) {
  const here = location.hash;
  const lacksRows = all(".scroller").some((table) => table.ariaRowCount > 1 && !one(".extent .row", table));
  if (!one("main h1") || lacksRows) throw new Error(`${name} is blank: ${one("main").innerHTML.slice(0, 2000)}`);
  yield ["view", name];
  const link = all(".page a.row-link").find((link) => link.hash.includes("&object=") && placeOf(link.hash) === placeOf(here));
  if (link) {
    await press(link);
    yield ["detail", `${name} detail`];
    if (presses) yield* buttons(one(".drawer") ? ".drawer" : ".page", `${name} detail`);
    await goTo(here);
  }
  if (!presses) return;
  const tick = one(TICK);
  if (tick) {
    await press(tick);
    yield ["selection", `${name} selection`];
    yield* buttons(".selection", `${name} selection`);
    one("[aria-label='Clear selection']")?.click();
    await settle();
  }
  const before = classesIn(".workbench");
  yield* pickers(".workbench", name);
  if (classesIn(".workbench").size > before.size) yield ["result", `${name} chosen`];
  yield* buttons(".page", name);
}

async function* walk(presses) {
  await settle();
  if (!one(".frame")) {
    yield ["view", nameOf(one("h1"))];
    if (presses) yield* buttons("main", nameOf(one("h1")));
    return;
  }
  const links = (label) => all(`nav[aria-label=${label}] a:not(.leave)`).map((link) => [link.hash, nameOf(link)]);
  for (const [hash, view] of links("Views")) {
    await goTo(hash);
    const tabs = links("Sections");
    for (const [hash, tab] of tabs.length ? tabs : [[location.hash, ""]]) {
      await goTo(hash);
      yield* section(`${view} ${tab}`.trim(), presses);
    }
  }
  if (presses) yield* buttons(".header, .account, .banner", "frame");
}

window.walker = {
  settle,
  start: (presses) => void (steps = walk(presses)),
  next: async () => (await steps.next()).value ?? (steps = null),
};
