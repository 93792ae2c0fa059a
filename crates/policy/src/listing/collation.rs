//! The order of names: the Unicode Collation Algorithm, in CLDR's root order, which favours no one language.

use std::{cell::RefCell, cmp::Ordering};

use feruca::{Collator, Tailoring};

thread_local! {
    /// Spaces and punctuation count, as in a browser, so that "Li Wei" comes before "Liam".
    static COLLATOR: RefCell<Collator> = RefCell::new(Collator::new(Tailoring::default(), false, false));
}

/// Compares by letters, then by accents, then by case. Texts that differ can be equal, so it never tells who is who.
pub fn alphabetical(one: &str, other: &str) -> Ordering {
    // Where one text runs out, feruca goes by length, even if the other has only invisible characters left. That is no
    // total order. So the longer goes first, and what is left of it after the whole of the shorter is judged here.
    if one.len() < other.len() {
        return alphabetical(other, one).reverse();
    }
    COLLATOR.with_borrow_mut(|collator| match one.strip_prefix(other) {
        Some(rest) if collator.collate(format!("{rest}a").as_str(), "a").is_eq() => Ordering::Equal,
        _ => collator.collate(one, other),
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_sort_by_their_letters_whatever_their_accents_and_case() {
        let names = [
            "adam",
            "Åsa",
            "Emil",
            "Émile",
            "Emma",
            "Li Wei",
            "Liam",
            "Łukasz",
            "Luke",
            "Øystein",
            "Zoe",
            "Zoë",
            "Γιώργος",
            "Анна",
            "张伟",
        ];
        assert!(names.is_sorted_by(|one, other| alphabetical(one, other).is_lt()));
    }

    #[test]
    fn the_order_is_total() {
        let pieces = ["", "a", "A", "l", "L", "·", "á", "\u{301}", "\u{200b}", " ", "ß", "и", "\u{306}", "1"];
        let pairs: Vec<String> = pieces.iter().flat_map(|one| pieces.map(|other| format!("{one}{other}"))).collect();
        let mut texts: Vec<String> =
            ["", "a", "L"].iter().flat_map(|it| pairs.iter().map(move |pair| format!("{it}{pair}"))).collect();
        texts.sort_by(|one, other| alphabetical(one, other));
        for (place, one) in texts.iter().enumerate() {
            let mut is_past_its_equals = false;
            for other in &texts[place..] {
                let order = alphabetical(one, other);
                is_past_its_equals |= order.is_lt();
                assert_eq!(
                    order,
                    if is_past_its_equals { Ordering::Less } else { Ordering::Equal },
                    "{one:?} {other:?}"
                );
                assert_eq!(alphabetical(other, one), order.reverse(), "{one:?} {other:?}");
            }
        }
    }
}
