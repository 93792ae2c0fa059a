//! Finding rows by words.

use campuscore_shared::folding::plain_letters;
use unicode_normalization::{UnicodeNormalization, char::is_combining_mark};

use crate::Entity;

/// Each word is tried on each row. Those past this are left out, which finds more and never less.
const MAX_WORDS: usize = 16;

/// Words to look for, ignoring case and accents.
pub struct Search(Vec<String>);

pub(super) fn fold(text: &str) -> String {
    match text.is_ascii() {
        true => text.to_ascii_lowercase(),
        false => plain_letters(text.nfkd().filter(|c| !is_combining_mark(*c))),
    }
}

/// What a search finds a row by. Its name is first.
pub(super) fn fields_of<T: Entity>(row: &T) -> [&str; 3] {
    [row.name(), row.key().unwrap_or_default(), row.also_known_as()]
}

impl Search {
    /// From a list's `q`. Only its 16 longest words count.
    pub fn new(query: Option<&str>) -> Self {
        let mut words = crate::ids::sorted(fold(query.unwrap_or_default()).split_whitespace().map(str::to_owned));
        // The longest rule out the most rows.
        words.sort_by_key(|word| std::cmp::Reverse(word.len()));
        words.truncate(MAX_WORDS);
        Self(words)
    }

    /// Folded, and the longest first.
    pub(super) fn words(&self) -> &[String] {
        &self.0
    }

    /// Whether there is no word, so that everything matches.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Whether each word occurs in one of the fields.
    pub fn matches(&self, fields: &[&str]) -> bool {
        let holds = |field: &str, word: &str| match field.is_ascii() {
            true => {
                let (word, mut parts) = (word.as_bytes(), field.as_bytes().windows(word.len()));
                parts.any(|part| part[0].to_ascii_lowercase() == word[0] && part.eq_ignore_ascii_case(word))
            }
            false => fold(field).contains(word),
        };
        self.0.iter().all(|word| fields.iter().any(|field| holds(field, word)))
    }

    /// Whether the words occur in the object's name, its key, or what else it is known by.
    pub fn finds<T: Entity>(&self, row: &T) -> bool {
        self.matches(&fields_of(row))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn search_ignores_case_accents_and_word_order() {
        assert!(Search::new(Some("NUNEZ josé")).matches(&["Jose Núñez"]));
        assert!(!Search::new(Some("nunez maria")).matches(&["Jose Núñez"]));
    }

    #[test]
    fn letters_with_no_accent_to_remove_are_found_as_they_are_typed() {
        for (typed, name) in [
            ("lukasz moller", "Łukasz Møller"),
            ("weiss", "Weiß"),
            ("dorde", "Đorđe"),
            ("yilmaz ibrahim", "İbrahim Yılmaz"),
            ("thora", "Þóra"),
            ("o'connor", "O’Connor"),
            ("ΓΙΩΡΓΟΣ", "Γιώργος"),
        ] {
            assert!(Search::new(Some(typed)).matches(&[name]), "{typed}");
            assert!(Search::new(Some(name)).matches(&[typed]), "{name}");
        }
    }
}
