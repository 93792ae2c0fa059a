//! Reading a TOML file, with faults that give their line and column.

use campuscore_shared::Problem;
use serde::de::DeserializeOwned;

use crate::Result;

/// The file's content, and its text. A fault has this `code`.
pub fn read<T: DeserializeOwned>(bytes: &[u8], code: &str) -> Result<(T, String)> {
    let source = campuscore_tabular::decode(bytes).map_err(|error| Problem::invalid(code, error.message))?;
    let content = toml::from_str(&source).map_err(|error| {
        let offset = error.span().map_or(0, |span| span.start);
        let detail = match source.get(offset..).and_then(|rest| rest.chars().next()) {
            // The parser's own words would point at something that looks right.
            Some('\u{a0}') => "This is a no-break space, as copied from a web page. Type a plain space.".to_owned(),
            Some('“' | '”' | '‘' | '’') => {
                "This is a curly quotation mark. Type a straight one (\").".to_owned()
            }
            _ => format!("{}.", campuscore_tabular::abridged(error.message().trim())),
        };
        located(&source, offset, Problem::invalid(code, detail))
    })?;
    Ok((content, source))
}

pub fn located(source: &str, offset: usize, mut problem: Problem) -> Problem {
    let before = source.get(..offset).unwrap_or_default();
    let column = before.rsplit('\n').next().unwrap_or_default().chars().count() + 1;
    problem.detail = format!("Line {}, column {column}: {}", before.matches('\n').count() + 1, problem.detail);
    problem.status = if problem.status == 404 { 422 } else { problem.status };
    problem.in_field("file")
}
