//! Text for people, JSON for scripts. Names come from users, so none may move the cursor or fake a line.

use std::{
    io::{self, IsTerminal, Write},
    iter,
};

use campuscore_shared::{ErrorCode, Named, Problem, Timestamp, auth::Invitation, invitations, thousands};
use campuscore_tabular::{Printable, is_unprintable};
use serde::Serialize;
use unicode_width::UnicodeWidthStr;

use crate::{Outcome, options::Options, server::ListAnswer};

/// Lines that are safe to print.
#[derive(Default)]
pub struct Lines(Vec<String>);

impl std::fmt::Display for Lines {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.0.iter().try_for_each(|line| writeln!(out, "{line}"))
    }
}

impl Lines {
    pub fn of(line: impl AsRef<str>) -> Self {
        Self::default().and(line)
    }

    pub fn table<const N: usize>(header: [&str; N], rows: impl Iterator<Item = [String; N]>) -> Self {
        Self::aligned(iter::once(header.map(str::to_uppercase)).chain(rows))
    }

    /// A label and a value on each line. Empty values are left out.
    pub fn facts<'a>(facts: impl IntoIterator<Item = (&'a str, String)>) -> Self {
        let filled = facts.into_iter().filter(|(_, value)| !value.is_empty());
        Self::aligned(filled.map(|(label, value)| [format!("{label}:"), value]))
    }

    pub fn and(mut self, line: impl AsRef<str>) -> Self {
        self.0.push(escape_unprintable(line.as_ref()));
        self
    }

    pub fn then(mut self, more: Self) -> Self {
        self.0.extend(more.0);
        self
    }

    /// Says what a table leaves out.
    pub fn with_omitted_counts<T>(mut self, ListAnswer { page, hidden }: &ListAnswer<T>) -> Self {
        if page.items.is_empty() {
            self = Self::of("Nothing to list.");
        } else if (page.items.len() as u64) < page.total {
            self = self.and(format!("{} of {} shown.", thousands(page.items.len() as u64), thousands(page.total)));
        }
        match hidden.filter(|hidden| *hidden > 0) {
            Some(hidden) => self.and(format!("Outside your reach, and not named: {}.", thousands(hidden))),
            None => self,
        }
    }

    fn aligned<const N: usize>(rows: impl Iterator<Item = [String; N]>) -> Self {
        let rows: Vec<[String; N]> = rows.map(|row| row.map(|cell| escape_unprintable(&cell))).collect();
        let widths: [usize; N] = std::array::from_fn(|at| rows.iter().map(|row| row[at].width()).max().unwrap_or(0));
        let pad = |(cell, width): (&String, usize)| format!("{cell}{}", " ".repeat(width + 2 - cell.width()));
        let line = |row: &[String; N]| {
            let padded: String = row.iter().zip(widths).map(pad).collect();
            padded.trim_end().to_owned()
        };
        Self(rows.iter().map(line).collect())
    }
}

/// All that is printed goes through this, [`stderr`] or [`stdout_for_download`].
pub fn stdout() -> impl Write {
    Printable::new(io::stdout().lock())
}

fn stderr() -> impl Write {
    Printable::new(io::stderr().lock())
}

/// Standard output for a file, which a pipe must get byte for byte.
pub fn stdout_for_download() -> Box<dyn Write> {
    if io::stdout().is_terminal() { Box::new(stdout()) } else { Box::new(io::stdout().lock()) }
}

pub fn warn(lines: Lines) {
    write!(stderr(), "{lines}").ok();
}

pub fn print<T: Serialize>(options: &Options, value: &T, describe: impl FnOnce(&T) -> Lines) -> Outcome {
    let text = if options.json { json(value) } else { describe(value).0.join("\n") };
    check_written(writeln!(stdout(), "{text}"))
}

/// A reader that has seen enough, as `head` has, is no failure.
pub fn check_written(outcome: io::Result<()>) -> Outcome {
    match outcome {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(Problem::of(
            ErrorCode::UnwritableFile,
            format!("The output cannot be written: {error}. Check where it is sent, and that the disk has room."),
        )),
        _ => Ok(()),
    }
}

pub fn print_problem(problem: &Problem, as_json: bool) {
    let mut lines = Lines::of(format!("campusctl: {problem} [{}]", problem.code));
    let row_errors = problem.more.errors.iter().map(ToString::to_string);
    for error in row_errors.filter(|error| !problem.detail.contains(error)) {
        lines = lines.and(format!("  {error}"));
    }
    lines = match problem.error_code() {
        Some(ErrorCode::SignedOut) => lines.and("Run `campusctl login`, or set CAMPUSCORE_URL and CAMPUSCORE_TOKEN."),
        Some(ErrorCode::KeychainUnavailable) => {
            lines.and("Without one, `campusctl login --print-token` gives a CAMPUSCORE_TOKEN.")
        }
        Some(ErrorCode::ChooseTenant) => {
            lines.and(format!("Add --tenant with one of: {}", keys(&problem.more.choices)))
        }
        _ => lines,
    };
    writeln!(stderr(), "{}", if as_json { json(problem) } else { lines.0.join("\n") }).ok();
}

pub fn json(value: &impl Serialize) -> String {
    // JSON itself escapes only the first 32 control characters.
    escape(&serde_json::to_string(value).unwrap_or_default(), |char| format!("\\u{:04x}", char as u32))
}

/// `url` is the address of the server that issued it.
pub fn invitation(invited: &Invitation, url: &str) -> Lines {
    let whole = invited.invitation.as_ref().map(|code| invitations::with_address(code, url));
    Lines::facts([
        ("Invited", invited.email.clone()),
        ("Invitation (shown once)", whole.unwrap_or_default().expose().to_owned()),
        ("Accept it before", invited.expires_at.to_string()),
    ])
}

/// Empty unless an invitation is pending.
pub fn pending_invitation(expires_at: Option<Timestamp>) -> String {
    expires_at.map(|at| format!("pending until {at}")).unwrap_or_default()
}

pub fn yes_no(flag: bool) -> String {
    if flag { "yes" } else { "no" }.to_owned()
}

pub fn keys(named: &[Named]) -> String {
    named.iter().map(|one| one.key.as_str()).collect::<Vec<_>>().join(", ")
}

fn escape_unprintable(text: &str) -> String {
    escape(text, |char| char.escape_default().to_string())
}

/// Spells out control characters, line separators, and the marks that reverse the direction of text.
fn escape(text: &str, spell: impl Fn(char) -> String) -> String {
    let mut out = String::with_capacity(text.len());
    for char in text.chars() {
        if is_unprintable(char) {
            out.push_str(&spell(char));
        } else {
            out.push(char);
        }
    }
    out
}

#[cfg(test)]
mod tests {
    use super::*;

    const HOSTILE: &str = "a\u{1b}[2J\nb\u{9b}\u{202e}";

    #[test]
    fn columns_line_up_whatever_their_cells_hold() {
        let rows = [["李雷", "1"], [HOSTILE, "2"]].map(|row| row.map(str::to_owned));
        assert_eq!(
            Lines::table(["name", "n"], rows.into_iter()).0,
            ["NAME                         N", "李雷                         1", r"a\u{1b}[2J\nb\u{9b}\u{202e}  2"]
        );
    }

    #[test]
    fn no_other_module_prints() {
        for file in std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/src")).unwrap().map(Result::unwrap) {
            let source = std::fs::read_to_string(file.path()).unwrap_or_default();
            let prints = ["io::stdout", "io::stderr", "print!(", "println!("].iter().any(|it| source.contains(it));
            assert!(!prints || file.file_name() == "output.rs", "{file:?}");
        }
    }

    #[test]
    fn json_is_harmless_and_means_the_same() {
        let text = json(&HOSTILE);
        assert!(text.chars().all(|char| char.is_ascii_graphic()), "{text}");
        assert_eq!(serde_json::from_str::<String>(&text).unwrap(), HOSTILE);
    }
}
