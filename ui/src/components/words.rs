//! Finding and ordering names as the server does. The webview has the Unicode tables for both.

use std::cmp::Ordering;

use campuscore_shared::folding::plain_letters;
use js_sys::{Array, Function, Intl::Collator, JsString, Object, RegExp};
use wasm_bindgen::JsValue;

thread_local! {
    static MARKS: RegExp = RegExp::new(r"\p{M}", "gu");
    /// English has no rules of its own, so this is the root order, whatever the user's language.
    static COMPARE: Function = Collator::new(&Array::of1(&"en".into()), &Object::new()).compare();
}

fn fold(text: &str) -> String {
    if text.is_ascii() {
        return text.to_ascii_lowercase();
    }
    let unaccented = MARKS.with(|marks| JsString::from(text).normalize("NFKD").replace_by_pattern(marks, ""));
    plain_letters(String::from(unaccented).chars())
}

/// As the server searches: every word must occur, whatever its case and accents.
pub fn has_words(text: &str, search: &str) -> bool {
    let text = fold(text);
    fold(search).split_whitespace().all(|word| text.contains(word))
}

/// As the server sorts: Émile comes before Zoe.
pub fn sort_by_name<T>(items: &mut [T], name: impl Fn(&T) -> &str) {
    items.sort_by_cached_key(|item| Collated(name(item).into()));
}

struct Collated(JsValue);

impl Ord for Collated {
    fn cmp(&self, other: &Self) -> Ordering {
        let order = COMPARE.with(|compare| compare.call2(&JsValue::NULL, &self.0, &other.0));
        (order.ok().and_then(|order| order.as_f64()).unwrap_or_default() as i32).cmp(&0)
    }
}

impl PartialOrd for Collated {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Collated {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Collated {}
