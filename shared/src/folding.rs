//! The form in which a search compares text, the same on the server and in the window.
//!
//! It is for finding only. Different people's names and addresses fold to the same text, so it must never decide who
//! someone is.

/// Lowers the letters, and spells those that have no accent to remove as they are typed without their key: `ł` as `l`.
///
/// Give it text in Unicode's form NFKD, without its combining marks. Each caller has its own tables for that step.
pub fn plain_letters(unaccented: impl Iterator<Item = char>) -> String {
    let mut plain = String::new();
    for letter in unaccented.flat_map(char::to_lowercase) {
        match letter {
            'æ' => plain.push_str("ae"),
            'œ' => plain.push_str("oe"),
            'ß' => plain.push_str("ss"),
            'þ' => plain.push_str("th"),
            _ => plain.push(plain_letter(letter)),
        }
    }
    plain
}

fn plain_letter(letter: char) -> char {
    match letter {
        'ɓ' => 'b',
        'đ' | 'ð' | 'ɗ' | 'ɖ' => 'd',
        'ə' | 'ǝ' | 'ɛ' => 'e',
        'ǥ' => 'g',
        'ħ' => 'h',
        'ı' | 'ɨ' => 'i',
        'ƙ' => 'k',
        'ł' => 'l',
        'ŋ' | 'ɲ' => 'n',
        'ø' | 'ɔ' => 'o',
        'ŧ' => 't',
        'ʉ' => 'u',
        'ƴ' => 'y',
        'ς' => 'σ',
        '‘' | '’' | 'ʻ' | 'ʼ' => '\'',
        '‐' | '–' => '-',
        other => other,
    }
}
