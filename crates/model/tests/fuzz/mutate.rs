//! Small random edits to a file.

use std::ops::Range;

use rand::{Rng, seq::SliceRandom};

const MAX_BYTES: usize = 200_000;

const AWKWARD: &[&str] = &[
    "\0", "\t", "\n", "\r", "\r\n", " ", "\"", "'", "\\", ",", ";", "|", ".", "=", "-", "%", "\u{1a}", "\u{7f}",
    "\u{85}", "\u{a0}", "\u{301}", "\u{200b}", "\u{200e}", "\u{2028}", "\u{feff}", "\u{212a}", "é", "İ", "ß", "学",
    "😀", "＝", "```",
];

const NUMBERS: &[&str] = &[
    "0",
    "1",
    "2",
    "-1",
    "255",
    "16384",
    "65536",
    "1000000",
    "1048577",
    "2147483647",
    "4000000000",
    "4294967295",
    "4294967296",
    "9223372036854775807",
    "18446744073709551615",
    "99999999999999999999",
    "1e308",
    "-1e18",
    "0.5",
];

pub fn mutate(original: &[u8], samples: &[Vec<u8>], words: &[&str], random: &mut impl Rng) -> Vec<u8> {
    let mut bytes = original.to_vec();
    for _ in 0..[1, 1, 1, 2, 2, 3, 6][random.gen_range(0..7)] {
        let (place, new) = edit(&bytes, samples, words, random);
        bytes.splice(place, new);
        bytes.truncate(MAX_BYTES);
    }
    bytes
}

/// A range of `bytes`, and what takes its place.
fn edit(bytes: &[u8], samples: &[Vec<u8>], words: &[&str], random: &mut impl Rng) -> (Range<usize>, Vec<u8>) {
    let (place, other) = (piece(bytes, random), samples.choose(random).unwrap());
    let edge = if random.r#gen() { place.start..place.start } else { place.end..place.end };
    match random.gen_range(0..20) {
        0 => (place.start..bytes.len(), Vec::new()),
        1 => (edge, vec![random.r#gen()]),
        2 => {
            let flipped = Vec::from_iter(bytes.get(place.start).map(|byte| byte ^ (1 << random.gen_range(0..8))));
            (place.start..place.start + flipped.len(), flipped)
        }
        3..5 => (place, Vec::new()),
        5..8 => (edge, AWKWARD.choose(random).unwrap().as_bytes().to_vec()),
        8..10 => (edge, words.choose(random).unwrap().as_bytes().to_vec()),
        10..12 => (place, words.choose(random).unwrap().as_bytes().to_vec()),
        12..15 => {
            let digit = bytes[place.start..].iter().position(u8::is_ascii_digit);
            let number = digit.map_or(edge, |at| around(bytes, place.start + at, |byte| byte.is_ascii_digit()));
            (number, NUMBERS.choose(random).unwrap().as_bytes().to_vec())
        }
        15..17 => (place, other[piece(other, random)].to_vec()),
        17..19 => (edge, other[piece(other, random)].to_vec()),
        _ => {
            let times = [1, 1, 2, 10, 70, 1000][random.gen_range(0..6)].min(MAX_BYTES / (place.len() + 1));
            (edge, bytes[place].repeat(times))
        }
    }
}

/// A word, a value, a line or a few bytes, so that many edits leave the structure around them whole.
fn piece(bytes: &[u8], random: &mut impl Rng) -> Range<usize> {
    let at = random.gen_range(0..=bytes.len());
    match random.gen_range(0..6) {
        0 | 1 => around(bytes, at, |byte| byte.is_ascii_alphanumeric() || byte == b'_'),
        2 | 3 => around(bytes, at, |byte| !b"\",;|<>[]{}\n".contains(&byte)),
        4 => {
            let line = around(bytes, at, |byte| byte != b'\n');
            line.start..bytes.len().min(line.end + 1)
        }
        _ => at..bytes.len().min(at + random.gen_range(0..24)),
    }
}

fn around(bytes: &[u8], at: usize, belongs: impl Fn(u8) -> bool) -> Range<usize> {
    let before = bytes[..at].iter().rev().take_while(|byte| belongs(**byte)).count();
    at - before..at + bytes[at..].iter().take_while(|byte| belongs(**byte)).count()
}
