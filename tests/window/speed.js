// Times an action inside the page, from its input event to the painting of the last change that it causes.

// Longer than any pause that the page makes on purpose, so that a late change is still laid to its action.
const QUIET_MS = 400;
const PATIENCE_MS = 60_000;

const find = (css, name) =>
  [...document.querySelectorAll(css)].findLast(
    (one) => name === undefined || (one.ariaLabel ?? one.textContent).trim().startsWith(name),
  );

function act({ css, name, text }) {
  const element = find(css, name ?? undefined);
  if (!element) throw new Error(`there is no ${css} ${name ?? ""}`);
  if (text === null) return element.click();
  element.value = text;
  element.dispatchEvent(new InputEvent("input", { bubbles: true }));
}

window.timed = async (action) => {
  let [changed, painted, unpainted] = [performance.now(), null, 0];
  const observer = new MutationObserver(() => {
    changed = performance.now();
    unpainted += 1;
    // A frame's callbacks run before it is laid out and painted, and a message posted from one runs after.
    requestAnimationFrame(() => {
      const channel = new MessageChannel();
      channel.port1.onmessage = () => {
        painted = performance.now();
        unpainted -= 1;
      };
      channel.port2.postMessage(null);
    });
  });
  observer.observe(document.body, { subtree: true, childList: true, characterData: true, attributes: true });
  const started = performance.now();
  try {
    act(action);
    const isBusy = () => unpainted > 0 || __TAURI_INTERNALS__.callbacks.size > 0 || find(".loading, .skeleton");
    while (performance.now() - changed < QUIET_MS || isBusy()) {
      if (performance.now() - started > PATIENCE_MS) throw new Error("the page never settled");
      await new Promise((resume) => setTimeout(resume, 50));
    }
  } finally {
    observer.disconnect();
  }
  const failure = find(".failed, .toast");
  if (failure) throw new Error(failure.textContent);
  if (painted === null) throw new Error("nothing changed");
  if (!find(action.shows)) throw new Error(`it does not show ${action.shows}`);
  return painted - started;
};
