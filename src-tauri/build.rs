//! Builds the UI to WebAssembly and hands it to Tauri, so that plain `cargo build` makes the whole app.

use std::{
    env, fs,
    path::{Path, PathBuf},
};

use anyhow::{Context, Result, ensure};
use campuscore_ui_build::{self as ui, Profile};
use wasm_bindgen_cli_support::Bindgen;

const MODULE: &str = "campuscore_ui";

fn main() -> Result<()> {
    for input in ["ui", "shared", "Cargo.toml", "Cargo.lock"] {
        println!("cargo:rerun-if-changed={input}");
    }
    for variable in [ui::SKIP, ui::OPTIMISE] {
        println!("cargo:rerun-if-env-changed={variable}");
    }

    let out = PathBuf::from(env::var("OUT_DIR")?);
    let folder = ui::folder_in(out.ancestors().nth(4).context("OUT_DIR is not inside a target folder")?);
    let profile = if env::var("PROFILE")? == "release" { Profile::Release } else { Profile::of_debug_build() };
    let dist = folder.join("dist").join(profile.folder());
    fs::create_dir_all(&dist)?;
    if !ui::is_skipped() {
        ensure!(ui::command(&folder, profile)?.status()?.success(), "the UI did not compile");
        let bound = folder.join("bound").join(profile.folder());
        bind(&ui::module(&folder, profile), &bound)?;
        fs::remove_dir_all(&dist)?;
        copy_folder(&bound, &dist)?;
        copy_folder(Path::new("ui/assets"), &dist).context("cannot copy ui/assets")?;
    }
    // A list, because Tauri would read a lone Windows path as a URL.
    println!("cargo:rustc-env=TAURI_CONFIG={}", serde_json::json!({ "build": { "frontendDist": [dist] } }));
    tauri_build::try_build(tauri_build::Attributes::new())
}

/// Writes the module and its JavaScript loader, unless they are up to date.
fn bind(wasm: &Path, folder: &Path) -> Result<()> {
    let modified = |path: &Path| path.metadata().and_then(|found| found.modified()).ok();
    if modified(&folder.join(format!("{MODULE}.js"))) > modified(wasm) {
        return Ok(());
    }
    Bindgen::new()
        .input_path(wasm)
        .web(true)?
        .omit_default_module_path(false)
        .demangle(false)
        .remove_name_section(true)
        .generate(folder)
}

fn copy_folder(from: &Path, to: &Path) -> Result<()> {
    fs::create_dir_all(to)?;
    for entry in fs::read_dir(from)? {
        let entry = entry?;
        if entry.path().is_dir() {
            copy_folder(&entry.path(), &to.join(entry.file_name()))?;
        } else {
            fs::copy(entry.path(), to.join(entry.file_name()))?;
        }
    }
    Ok(())
}
