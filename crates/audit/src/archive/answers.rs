//! An answer from time travel as a file of its own: CSV, or a page to print. Each says which export it came from, and
//! how far that can be trusted. Nothing signs the answer itself.

use campuscore_policy::{Result, folders, listing::alphabetical};
use campuscore_shared::{
    ErrorCode, ListQuery, Page, Problem, Timestamp,
    archive::{AccessBoundary, ArchiveInfo, ComparisonFilter, HistoryQuestion, Trust},
    impact::Direction,
    page::MAX_LIMIT,
    reviews::ReportFormat,
    thousands,
    time::{MINUTE, SECOND},
    word_of,
};
use campuscore_tabular::{page, start_file, write_row};

use super::Archive;

/// A longer comparison is refused, and never cut short.
const MAX_DIFFERENCES: usize = 200_000;

struct Answer {
    title: String,
    /// What was asked.
    terms: Vec<(&'static str, String)>,
    /// Each column's name in CSV. A page shows the same, in words.
    columns: &'static [&'static str],
    rows: Vec<Vec<String>>,
}

pub(super) fn stopped() -> Problem {
    Problem::of(ErrorCode::Cancelled, "It was stopped, and nothing was saved.")
}

fn trust_in_words(trust: Trust) -> &'static str {
    match trust {
        Trust::Verified => "Verified: intact, and signed by a known key",
        Trust::UnknownKey => "Unknown key: intact, but its key has not been confirmed",
        Trust::Altered | Trust::Unsigned => "ALTERED: this is not the file that was signed. Do not rely on this answer",
    }
}

/// When, why, and the event's number.
fn cause(boundary: Option<&AccessBoundary>) -> [String; 3] {
    let Some(AccessBoundary { at, by_expiry, by_start, event }) = boundary else { return Default::default() };
    let why = match event {
        _ if *by_start => "Their role reached its start date.",
        _ if *by_expiry => "Their role expired.",
        Some(event) => &event.summary,
        None => "The file has no event for this.",
    };
    [at.to_string(), why.to_owned(), event.as_ref().map(|event| event.seq.to_string()).unwrap_or_default()]
}

fn term(name: &'static str, value: &Option<String>) -> Option<(&'static str, String)> {
    value.clone().filter(|value| !value.is_empty()).map(|value| (name, value))
}

impl Archive {
    /// The whole answer, as the bytes of a file. `file_name` is the export's. `is_wanted` answers false to stop.
    pub fn report(
        &self,
        file_name: &str,
        question: &HistoryQuestion,
        format: ReportFormat,
        is_wanted: &dyn Fn() -> bool,
    ) -> Result<Vec<u8>> {
        let (mut answer, latest, words) = match question {
            HistoryQuestion::ReadersAt { folder, at, via, words } => {
                (self.readers_at(folder, *at, via, words)?, at, words)
            }
            HistoryQuestion::ReadersDuring { folder, from, to, words } => {
                (self.readers_during(folder, [*from, *to], words)?, to, words)
            }
            HistoryQuestion::Comparison { from, to, filter, words } => {
                (self.differences([*from, *to], filter, words, is_wanted)?, to, words)
            }
        };
        answer.terms.extend(term("Only with the words", words));
        let made = self.info.exported_at.filter(|made| made < latest);
        answer.terms.extend(
            made.map(|made| ("Caveat", format!("The export was made at {made}, and knows of no later change"))),
        );
        Ok(match format {
            ReportFormat::Csv => csv(&self.info, &answer),
            ReportFormat::Html => html(&self.info, file_name, answer).into_bytes(),
        })
    }

    fn readers_at(&self, key: &str, at: Timestamp, via: &Option<String>, words: &Option<String>) -> Result<Answer> {
        let export = self.export_covering(&[at])?;
        let state = export.state_at(at)?;
        let viewer = export.viewer(&state, at);
        let folder = folders::find(&viewer, key).map_err(|problem| self.as_of(at, problem))?;
        let (mut rows, mut query) = (Vec::new(), ListQuery::search(words.as_deref().unwrap_or_default(), MAX_LIMIT));
        loop {
            let page = folders::list_readers(&viewer, key, &query, via.as_deref())?.page;
            rows.extend(page.items.into_iter().map(|it| {
                let ways: Vec<_> = it.ways.iter().map(|way| way.sentence.as_str()).collect();
                vec![it.name, it.email, it.decision.code.into_owned(), ways.join(" ")]
            }));
            query.cursor = page.next;
            if query.cursor.is_none() {
                break;
            }
        }
        let terms = [("Folder", key.to_owned()), ("As it stood at", at.to_string())]
            .into_iter()
            .chain(term("Only by the path", via));
        Ok(Answer {
            title: format!("Who could read {}", folder.name),
            terms: terms.collect(),
            columns: &["name", "user", "reason", "ways_in"],
            rows,
        })
    }

    fn readers_during(&self, key: &str, period: [Timestamp; 2], words: &Option<String>) -> Result<Answer> {
        let export = self.export_covering(&period)?;
        let found = export.access_periods(key, period, words.as_deref(), |mut items| {
            items.sort_by(|(one, _), (other, _)| alphabetical(&one.name, &other.name));
            Ok(Page { total: items.len() as u64, items, next: None })
        })?;
        let rows = found.items.into_iter().map(|it| {
            let way = it.role.map_or(it.reason.clone(), |role| format!("{} ({})", it.reason, role.name));
            let ([from, let_in_by, _], [until, ended_by, _]) = (cause(it.began.as_ref()), cause(it.ended.as_ref()));
            let or = |cell: String, otherwise: &str| if cell.is_empty() { otherwise.to_owned() } else { cell };
            let (let_in_by, ended_by) =
                (or(let_in_by, "Before the period."), or(ended_by, "Still could at the period's end."));
            vec![it.person.name, it.person.key, way, from, let_in_by, until, ended_by]
        });
        let name = export.state_at(period[1])?.folders.by_key(key).map_or(key.to_owned(), |folder| folder.name.clone());
        Ok(Answer {
            title: format!("Who could read {name}, over a period"),
            terms: vec![("Folder", key.to_owned()), ("From", period[0].to_string()), ("To", period[1].to_string())],
            columns: &["name", "user", "reason", "from", "let_in_by", "until", "ended_by"],
            rows: rows.collect(),
        })
    }

    fn differences(
        &self,
        moments: [Timestamp; 2],
        filter: &ComparisonFilter,
        words: &Option<String>,
        is_wanted: &dyn Fn() -> bool,
    ) -> Result<Answer> {
        let whole = |total: usize| {
            let [count, most] = [total, MAX_DIFFERENCES].map(|count| thousands(count as u64));
            let detail = format!(
                "There are {count} differences, and a file holds {most}. Narrow them to a folder, a role or a person."
            );
            if total <= MAX_DIFFERENCES { Ok((0..total, None)) } else { Err(Problem::of(ErrorCode::TooLarge, detail)) }
        };
        let found = self.export_covering(&moments)?.movements(moments, filter, words.as_deref(), whole, is_wanted)?;
        let rows = found.items.into_iter().map(|it| {
            let change = if it.direction == Direction::Gain { "gained" } else { "lost" }.to_owned();
            let row = [it.person.name, it.person.key, change, word_of(&it.target.kind), it.target.name];
            row.into_iter().chain(cause(it.turn.as_ref())).collect()
        });
        let limits = [
            ("Only the folder", &filter.folder),
            ("Only holders of", &filter.role),
            ("Only the person", &filter.person),
        ];
        let limits = limits.into_iter().filter_map(|(name, value)| term(name, value));
        Ok(Answer {
            title: "Who gained and lost access".to_owned(),
            terms: [("From", moments[0].to_string()), ("To", moments[1].to_string())]
                .into_iter()
                .chain(limits)
                .collect(),
            columns: &["name", "user", "change", "kind", "what", "when", "because", "event"],
            rows: rows.collect(),
        })
    }
}

/// Each row repeats the question and the source, so that it keeps them when it is copied elsewhere. An answer of nobody
/// has one row with only those.
fn csv(info: &ArchiveInfo, answer: &Answer) -> Vec<u8> {
    let mut file = start_file(&[answer.columns, &["question", "trust", "checkpoint"]].concat());
    let question: Vec<_> = answer.terms.iter().map(|(name, value)| format!("{name}: {value}")).collect();
    let source = [question.join("; "), word_of(&info.trust), info.checkpoint.clone().unwrap_or_default()];
    let nobody = answer.rows.is_empty().then(|| vec![String::new(); answer.columns.len()]);
    for row in answer.rows.iter().chain(&nobody) {
        write_row(&mut file, row.iter().chain(&source).map(String::as_str));
    }
    file
}

/// What CSV gives as a code or in RFC 3339, as a person would write it.
fn in_words(column: &str, cell: &str) -> String {
    let reasons = [
        ("owner", "Owner"),
        ("public", "Open to everyone"),
        ("allowed_user", "Named by hand"),
        ("allowed_role", "Role"),
    ];
    let words = match column {
        "reason" => reasons.iter().find_map(|(code, words)| Some(format!("{words}{}", cell.strip_prefix(code)?))),
        "from" | "until" | "when" | "From" | "To" | "As it stood at" | "Exported" => cell
            .parse()
            .ok()
            .map(|time: Timestamp| format!("{}:{:02} UTC", time.minute(), time.0.rem_euclid(MINUTE) / SECOND)),
        _ => None,
    };
    words.unwrap_or_else(|| cell.to_owned())
}

fn html(info: &ArchiveInfo, file_name: &str, Answer { title, mut terms, columns, rows }: Answer) -> String {
    let or_none = |value: &Option<String>| value.clone().unwrap_or_else(|| "None".to_owned());
    terms.extend([
        ("Rows", thousands(rows.len() as u64)),
        ("Audit file", file_name.to_owned()),
        ("Exported", or_none(&info.exported_at.map(|at| at.to_string()))),
        ("Trust", trust_in_words(info.trust).to_owned()),
        ("Checkpoint", or_none(&info.checkpoint)),
        ("Key fingerprint", or_none(&info.fingerprint)),
    ]);
    terms.iter_mut().for_each(|(name, value)| *value = in_words(name, value));
    let tenant = info.tenant.clone().unwrap_or_default().name;
    let about = format!("From the audit log of {tenant}. This page is not signed: the audit file is the proof.");
    let mut html = page::start(&title, &about, &terms) + "<table><thead><tr>";
    html.extend(columns.iter().map(|it| format!("<th>{}{}", it[..1].to_uppercase(), it[1..].replace('_', " "))));
    html.push_str("</thead>");
    for row in rows {
        html.push_str("<tr>");
        html.extend(
            columns.iter().zip(&row).map(|(column, cell)| format!("<td>{}", page::escaped(&in_words(column, cell)))),
        );
    }
    html + "</table>" + page::END
}
