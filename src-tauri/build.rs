//! Builds the UI to WebAssembly and hands it to Tauri, so that plain `cargo build` makes the whole app.

use std::{
    env, fs,
    path::{Path, PathBuf},
    process::Command,
};

use anyhow::{Context, Result, ensure};
use wasm_bindgen_cli_support::Bindgen;

const TARGET: &str = "wasm32-unknown-unknown";
const MODULE: &str = "campuscore_ui";

fn main() -> Result<()> {
    for input in ["ui", "shared", "Cargo.lock"] {
        println!("cargo:rerun-if-changed={input}");
    }
    println!("cargo:rerun-if-env-changed=CAMPUSCORE_SKIP_UI");

    // The outer cargo holds the lock on its own folder, so the UI is built in another, beside the profiles'.
    let out = PathBuf::from(env::var("OUT_DIR")?);
    let folder = out.ancestors().nth(4).context("OUT_DIR is not inside a target folder")?.join("ui");
    let profile = env::var("PROFILE")?;
    let dist = folder.join("dist").join(&profile);
    fs::create_dir_all(&dist)?;
    if env::var("CAMPUSCORE_SKIP_UI").as_deref() != Ok("1") {
        compile(&folder, &profile)?;
        let bound = folder.join("bound").join(&profile);
        bind(&folder.join(TARGET).join(&profile).join(format!("{MODULE}.wasm")), &bound)?;
        fs::remove_dir_all(&dist)?;
        copy_folder(&bound, &dist)?;
        copy_folder(Path::new("ui/assets"), &dist).context("cannot copy ui/assets")?;
    }
    // A list, because Tauri would read a lone Windows path as a URL.
    println!("cargo:rustc-env=TAURI_CONFIG={}", serde_json::json!({ "build": { "frontendDist": [dist] } }));
    tauri_build::try_build(tauri_build::Attributes::new())
}

fn compile(folder: &Path, profile: &str) -> Result<()> {
    let mut cargo = Command::new(env::var("CARGO")?);
    let sysroot = Command::new(env::var("RUSTC")?).args(["--print", "sysroot"]).output()?.stdout;
    let rustlib = Path::new(String::from_utf8(sysroot)?.trim()).join("lib/rustlib");
    if rustlib.join(TARGET).exists() {
        cargo.arg("build");
    } else {
        cargo = build_with_debians_rust(&rustlib)?;
    }
    // What the outer cargo says of this package, and of the host, is not true of the UI.
    let outer = ["CARGO_CFG_", "CARGO_FEATURE_", "CARGO_ENCODED_RUSTFLAGS", "RUSTFLAGS", "RUSTC_WORKSPACE_WRAPPER"];
    for (name, _) in env::vars_os().filter(|(name, _)| outer.iter().any(|one| name.to_string_lossy().starts_with(one)))
    {
        cargo.env_remove(name);
    }
    cargo
        .args(["--package", "campuscore-ui", "--target", TARGET, "--target-dir"])
        .arg(folder)
        .args((profile == "release").then_some("--release"))
        // Leptos's fully typed views take several times as long to compile.
        .env("CARGO_TARGET_WASM32_UNKNOWN_UNKNOWN_RUSTFLAGS", "--cfg erase_components")
        // wasm-bindgen reads the sections that stripping removes.
        .env("CARGO_PROFILE_RELEASE_STRIP", "false")
        // The webview reads the whole module at each start, so its size counts for more than its speed.
        .envs([("CARGO_PROFILE_RELEASE_OPT_LEVEL", "s"), ("CARGO_PROFILE_RELEASE_LTO", "true")]);
    ensure!(cargo.status()?.success(), "the UI did not compile");
    Ok(())
}

/// Where rustup's WebAssembly target cannot be had, Debian's toolchain builds the standard library from source.
fn build_with_debians_rust(rustlib: &Path) -> Result<Command> {
    ensure!(
        Path::new("/usr/lib/rustlib/src").exists(),
        "Rust's WebAssembly target is missing. Run scripts/setup, or `rustup target add {TARGET}`."
    );
    let mut cargo = Command::new("/usr/bin/cargo");
    cargo
        .args(["build", "-Zbuild-std=std,panic_abort"])
        .env_remove("CARGO")
        .env("RUSTC", "/usr/bin/rustc")
        .env("RUSTC_BOOTSTRAP", "1")
        .env("CARGO_TARGET_WASM32_UNKNOWN_UNKNOWN_LINKER", rustlib.join(env::var("HOST")?).join("bin/rust-lld"));
    Ok(cargo)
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
