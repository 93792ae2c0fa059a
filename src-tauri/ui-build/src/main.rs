//! Starts compiling the UI of a debug build, and returns at once.
//!
//! The UI is the longest chain of the build. The console's build script runs the same command, which waits for this one
//! and reports any errors, so this one says nothing.

use std::{env, io, process::Stdio};

use campuscore_ui_build::{self as ui, Profile};

fn main() -> io::Result<()> {
    if ui::is_skipped() {
        return Ok(());
    }
    let program = env::current_exe()?;
    let target_folder = program.ancestors().nth(2).ok_or_else(|| io::Error::other("this is not in a target folder"))?;
    ui::command(&ui::folder_in(target_folder), Profile::of_debug_build())?
        .arg("--locked")
        .stdin(Stdio::null())
        .stdout(Stdio::null())
        .stderr(Stdio::null())
        .spawn()
        .map(drop)
}
