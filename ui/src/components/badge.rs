//! Short labels.

use crate::prelude::*;

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Tone {
    #[default]
    Plain,
    Accent,
    Good,
    Warning,
    Bad,
}

impl Tone {
    pub fn class(self) -> &'static str {
        match self {
            Self::Plain => "plain",
            Self::Accent => "accent",
            Self::Good => "good",
            Self::Warning => "warning",
            Self::Bad => "bad",
        }
    }
}

pub fn badge(tone: Tone, label: impl Into<String>) -> AnyView {
    let label: String = label.into();
    view! { <span class=format!("badge {}", tone.class())>{label}</span> }.into_any()
}

/// The first `most` names, and a count of the rest.
pub fn badges(names: Vec<String>, most: usize) -> AnyView {
    let all = names.join(", ");
    let rest = names.len().saturating_sub(most);
    let shown = names.into_iter().take(most).map(|name| badge(Tone::Plain, name)).collect_view();
    let more = (rest > 0).then(|| muted(format!("+{}", thousands(rest as u64))));
    view! { <span class="badges" title=all>{shown}{more}</span> }.into_any()
}

pub fn names_of(items: &[Named]) -> Vec<String> {
    items.iter().map(|item| item.name.clone()).collect()
}

/// Text that is cut to fit its cell, and whole on hover.
pub fn text(words: impl Into<String>) -> AnyView {
    clipped("clip", words.into())
}

pub fn strong(words: impl Into<String>) -> AnyView {
    clipped("clip strong", words.into())
}

pub fn muted(words: impl Into<String>) -> AnyView {
    clipped("clip muted", words.into())
}

pub fn mono(words: impl Into<String>) -> AnyView {
    clipped("clip mono", words.into())
}

fn clipped(class: &'static str, words: String) -> AnyView {
    let title = words.clone();
    view! { <span class=class title=title>{words}</span> }.into_any()
}

/// A name with a line of detail beneath it.
pub fn stacked(name: String, detail: String) -> AnyView {
    view! { <span class="stacked">{strong(name)}{muted(detail)}</span> }.into_any()
}

pub fn in_sentence_case(words: &str) -> String {
    let mut words = words.to_owned();
    if let Some(first) = words.get_mut(..1) {
        first.make_ascii_uppercase();
    }
    words
}
