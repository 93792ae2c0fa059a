//! Telling a report's footer from a folder. Any text can be a key, so only the usual footers are known.

const COUNTED: &[&str] = &["row", "rows", "record", "records", "folder", "folders", "item", "items", "results"];
const SUMS: &[&str] = &["total", "grand", "count"];
const STAMPS: &[&str] = &["exported", "generated", "printed", "downloaded"];

/// Whether a row with this key and name reads like "Total: 12", "(12 rows)", "Page 1 of 2" or "Exported on 3 May".
pub(super) fn is_footer(key: &str, name: &str) -> bool {
    let text = format!("{key} {name}").to_lowercase();
    let words: Vec<&str> = text.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty()).collect();
    let is_number = |word: &str| word.bytes().all(|byte| byte.is_ascii_digit());
    let is_label = |word: &str| SUMS.contains(&word) || COUNTED.contains(&word);
    // A key such as total-12 is one that a program made.
    if !key.contains(' ') && !key.eq_ignore_ascii_case("total") {
        return false;
    }
    match words[..] {
        [stamp, "on" | "at", ..] | ["report", stamp, "on" | "at", ..] if STAMPS.contains(&stamp) => true,
        [stamp, year, month, ..] if STAMPS.contains(&stamp) => is_number(year) && is_number(month),
        ["page", page, "of", pages] => is_number(page) && is_number(pages),
        ["end", "of", "report" | "file"] => true,
        [first, .., last] if SUMS.contains(&first) || (is_number(first) && matches!(last, "row" | "rows")) => {
            words.iter().any(|word| is_number(word)) && words.iter().all(|word| is_number(word) || is_label(word))
        }
        _ => false,
    }
}
