// Times an action inside the page, from its input event to the painting of the last change that it causes.

// Longer than any pause that the page makes on purpose, so that a late change is still laid to its action.
const QUIET_MS = 400;
const PATIENCE_MS = 60_000;

const find = (css, name) =>
  [...document.querySelectorAll(css)].findLast(
    (one) =>
      !one.closest(".list[hidden]") && (name === undefined || (one.ariaLabel ?? one.textContent).trim().startsWith(name)),
  );

function act({ css, name, text }) {
  const element = find(css, name ?? undefined);
  if (!element) throw new Error(`there is no ${css} ${name ?? ""}`);
  if (text === null) return element.click();
  element.value = text;
  element.dispatchEvent(new InputEvent("input", { bubbles: true }));
}

// The next frame shows the change. The one after it cannot begin until that has been drawn, off the page's thread.
const nextPainting = () =>
  new Promise((resolve) => requestAnimationFrame(() => requestAnimationFrame(() => resolve(performance.now()))));
const pause = (time) => new Promise((resume) => setTimeout(resume, time));

// For each view, the HTML that it replaced and the HTML that it ended with.
const views = new Map();
const contentOfMain = () => {
  const copy = find("main").cloneNode(true);
  copy.querySelector(".list[hidden]")?.remove();
  return copy.innerHTML;
};

function putInMain(html) {
  const main = find("main");
  main.innerHTML = html;
  // The page's policy refuses styles that come as text.
  for (const one of main.querySelectorAll("[style]")) one.style.cssText = one.getAttribute("style");
}

// The least that a view could take: no request, no code, only its finished HTML. The page is of no use afterwards.
window.paintedAlone = async (what) => {
  const [before, after] = views.get(what);
  putInMain(before);
  await nextPainting();
  await pause(QUIET_MS / 2);
  const started = performance.now();
  putInMain(after);
  return (await nextPainting()) - started;
};

window.timed = async (what, action) => {
  const before = contentOfMain();
  let [changed, painted, unpainted] = [performance.now(), null, 0];
  const observer = new MutationObserver(() => {
    changed = performance.now();
    unpainted += 1;
    nextPainting().then((time) => {
      painted = time;
      unpainted -= 1;
    });
  });
  observer.observe(document.body, { subtree: true, childList: true, characterData: true, attributes: true });
  const started = performance.now();
  try {
    act(action);
    const isBusy = () => unpainted > 0 || __TAURI_INTERNALS__.callbacks.size > 0 || find(".loading, .skeleton");
    while (performance.now() - changed < QUIET_MS || isBusy()) {
      if (performance.now() - started > PATIENCE_MS) throw new Error("the page never settled");
      await pause(50);
    }
  } finally {
    observer.disconnect();
  }
  const failure = find(".failed, .toast");
  if (failure) throw new Error(failure.textContent);
  if (painted === null) throw new Error("nothing changed");
  if (!find(action.shows)) throw new Error(`it does not show ${action.shows}`);
  views.set(what, [before, contentOfMain()]);
  return painted - started;
};
