//! The cargo command that compiles the console's UI to WebAssembly.
//!
//! The console's build script runs it, but only once nearly all else is compiled. The program `start-ui-build` runs it
//! earlier. This crate has no dependencies, so that the program is ready in a second.

use std::{
    env,
    ffi::OsString,
    io,
    path::{Path, PathBuf},
    process::Command,
};

const TARGET: &str = "wasm32-unknown-unknown";
/// Set to 1, it leaves the UI as it is, as for checking the other crates.
pub const SKIP: &str = "CAMPUSCORE_SKIP_UI";
/// Set to 1, it gives a debug build an optimised UI.
pub const OPTIMISE: &str = "CAMPUSCORE_OPTIMISE_UI";
/// What an outer cargo says of its own package, and of the host, is not true of the UI.
const OUTER_VARIABLES: [&str; 5] =
    ["CARGO_CFG_", "CARGO_FEATURE_", "CARGO_ENCODED_RUSTFLAGS", "RUSTFLAGS", "RUSTC_WORKSPACE_WRAPPER"];

#[derive(Clone, Copy, PartialEq)]
pub enum Profile {
    /// Quick to compile again after an edit, and slow to start and to draw.
    Debug,
    /// Takes minutes after each edit, and feels like the release.
    Optimised,
    Release,
}

impl Profile {
    pub fn of_debug_build() -> Self {
        if is_set(OPTIMISE) { Self::Optimised } else { Self::Debug }
    }

    /// The name of the folder that cargo builds it in.
    pub fn folder(self) -> &'static str {
        match self {
            Self::Debug => "debug",
            Self::Optimised => "ui",
            Self::Release => "release",
        }
    }
}

pub fn is_skipped() -> bool {
    is_set(SKIP)
}

/// An outer cargo holds the lock on its own folder, so the UI is built in another, beside the profiles'.
pub fn folder_in(target_folder: &Path) -> PathBuf {
    target_folder.join("ui")
}

/// Where [`command`] leaves the module.
pub fn module(folder: &Path, profile: Profile) -> PathBuf {
    folder.join(TARGET).join(profile.folder()).join("campuscore_ui.wasm")
}

/// The command that compiles the UI into `folder`, when run in the workspace's root.
pub fn command(folder: &Path, profile: Profile) -> io::Result<Command> {
    let has_target = Path::new(&ask_rustc(&["target-libdir", "--target", TARGET])?).exists();
    let mut cargo = if has_target { build_with_own_rust() } else { build_with_debians_rust()? };
    for (name, _) in env::vars_os() {
        if OUTER_VARIABLES.iter().any(|prefix| name.to_string_lossy().starts_with(prefix)) {
            cargo.env_remove(name);
        }
    }
    cargo.args(["--package", "campuscore-ui", "--target", TARGET, "--target-dir"]).arg(folder);
    // Leptos's fully typed views take several times as long to compile.
    let mut flags = vec!["--cfg", "erase_components"];
    match profile {
        Profile::Debug => {}
        Profile::Optimised if has_target => _ = cargo.args(["--profile", "ui"]),
        // Optimising all of the standard library and the dependencies would take minutes. The unstable flag leaves their
        // functions to be compiled with the UI, and so only those that it calls.
        Profile::Optimised => {
            cargo.args(["--profile", "ui", "--config", r#"profile.ui.package."*".opt-level=0"#]);
            flags.push("-Zhint-mostly-unused");
        }
        Profile::Release => {
            cargo
                .arg("--release")
                // wasm-bindgen reads the sections that stripping removes.
                .env("CARGO_PROFILE_RELEASE_STRIP", "false")
                // The webview reads the whole module at each start, so its size counts for more than its speed.
                .envs([("CARGO_PROFILE_RELEASE_OPT_LEVEL", "s"), ("CARGO_PROFILE_RELEASE_LTO", "true")]);
        }
    }
    cargo.env("CARGO_TARGET_WASM32_UNKNOWN_UNKNOWN_RUSTFLAGS", flags.join(" "));
    Ok(cargo)
}

fn build_with_own_rust() -> Command {
    let mut cargo = Command::new(program("CARGO", "cargo"));
    cargo.arg("build");
    cargo
}

/// Where rustup's WebAssembly target cannot be had, Debian's toolchain builds the standard library from source.
fn build_with_debians_rust() -> io::Result<Command> {
    if !Path::new("/usr/lib/rustlib/src").exists() {
        let advice =
            format!("Rust's WebAssembly target is missing. Run scripts/setup, or `rustup target add {TARGET}`.");
        return Err(io::Error::other(advice));
    }
    let linker = Path::new(&ask_rustc(&["target-libdir"])?).with_file_name("bin").join("rust-lld");
    let mut cargo = Command::new("/usr/bin/cargo");
    cargo
        // Its default features are backtraces and unwinding, and WebAssembly has neither.
        .args(["build", "-Zbuild-std=std,panic_abort", "-Zbuild-std-features="])
        .env_remove("CARGO")
        .env("RUSTC", "/usr/bin/rustc")
        .env("RUSTC_BOOTSTRAP", "1")
        .env("CARGO_TARGET_WASM32_UNKNOWN_UNKNOWN_LINKER", linker);
    Ok(cargo)
}

fn is_set(variable: &str) -> bool {
    env::var_os(variable).is_some_and(|value| value == "1")
}

fn ask_rustc(question: &[&str]) -> io::Result<String> {
    let answer = Command::new(program("RUSTC", "rustc")).arg("--print").args(question).output()?.stdout;
    Ok(String::from_utf8_lossy(&answer).trim().to_owned())
}

/// Cargo tells a build script which toolchain it belongs to.
fn program(variable: &str, otherwise: &str) -> OsString {
    env::var_os(variable).unwrap_or_else(|| otherwise.into())
}
