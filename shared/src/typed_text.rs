//! What counts as blank, and as yes or no, in text that people type or paste. The readers of files and the checks on
//! fields must agree on this, or a value would come back from its own export as another.

/// Spaces, and the invisible marks that come with pasted or concatenated text.
pub fn is_blank(char: char) -> bool {
    char.is_whitespace() || matches!(char, '\u{FEFF}' | '\u{200B}' | '\u{200E}' | '\u{200F}')
}

/// The text without the characters at its ends for which [`is_blank`] is true.
pub fn trim(text: &str) -> &str {
    text.trim_matches(is_blank)
}

/// `None` if the text says neither. Blank text is no. Spreadsheets write TRUE and FALSE in their user's language.
pub fn yes_or_no(text: &str) -> Option<bool> {
    match trim(text).to_lowercase().as_str() {
        "true" | "t" | "yes" | "y" | "on" | "1" | "1.0" | "wahr" | "vrai" | "verdadero" => Some(true),
        "" | "false" | "f" | "no" | "n" | "off" | "0" | "0.0" | "falsch" | "faux" | "falso" => Some(false),
        _ => None,
    }
}
