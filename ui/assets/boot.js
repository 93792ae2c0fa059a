// Starts the console. If it fails, then or later, this says so: what it last drew may no longer be true, and it cannot be
// relied on to say anything itself.
import init from "./campuscore_ui.js";

const notice = /** @type {HTMLDialogElement} */ (document.getElementById("crash"));
// Leaving the page makes whatever it was loading fail.
let isLeaving = false;
addEventListener("beforeunload", () => void (isLeaving = true));

/** @param {unknown} cause */
function crash(cause) {
  if (isLeaving || notice.open) return;
  notice.showModal();
  void __TAURI_INTERNALS__.invoke("report_crash", { input: { cause: String(cause) } });
}

addEventListener("error", (event) => crash(event.error ?? event.message));
addEventListener("unhandledrejection", (event) => crash(event.reason));
notice.querySelector("button")?.addEventListener("click", () => notice.close());
// The address holds the route, so the same view comes back.
notice.addEventListener("close", () => location.reload());
init().catch(crash);
