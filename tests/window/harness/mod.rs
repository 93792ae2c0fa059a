//! Drives the console as a person would, on a display and in a home folder of its own.
//!
//! ```ignore
//! let server = Deployment::start();
//! let console = Console::signed_in(&server, Persona::InstitutionAdmin);
//! console.page().link("Folders").click();
//! console.page().row("Disciplinary Records").button("Edit*").click();
//! console.page().dialog("*").field("Name").fill("Conduct Records");
//! console.page().shows("Saved");
//! ```
//!
//! Every step waits until it can be done. A failing test leaves a screenshot in `target/tmp/screenshots`.
//! The webview paints without compositing, which is slow with no GPU, unless `CAMPUSCORE_TEST_COMPOSITING` is set.

mod console;
mod driver;
mod locator;
mod screen;

pub use campuscore_shared::desktop::Persona;
pub use campuscore_testbed::{Deployment, Home, eventually, wait_until};
pub use console::{Console, Theme};
pub use locator::{Locator, key};
pub use screen::Screen;

/// The one just built, unless `CAMPUSCORE_CONSOLE` names another, such as a release build.
pub fn console_program() -> std::path::PathBuf {
    std::env::var_os("CAMPUSCORE_CONSOLE").unwrap_or_else(|| env!("CARGO_BIN_EXE_campuscore-console").into()).into()
}
