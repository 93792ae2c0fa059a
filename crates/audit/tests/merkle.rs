//! The tree against published vectors, and its proofs against the tree.

#![cfg(test)]

use campuscore_audit::merkle::{self, Hash};

fn unhex(text: &serde_json::Value) -> Vec<u8> {
    let digits = text.as_str().unwrap().as_bytes().chunks(2);
    digits.map(|pair| u8::from_str_radix(str::from_utf8(pair).unwrap(), 16).unwrap()).collect()
}

#[test]
fn roots_equal_the_published_vectors() {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../../../shared/data/rfc6962-roots.json");
    let Ok(text) = std::fs::read_to_string(path) else { return eprintln!("skipped: ../shared/data is absent") };
    let vectors: serde_json::Value = serde_json::from_str(&text).unwrap();
    let leaves: Vec<Hash> =
        vectors["leaves_hex"].as_array().unwrap().iter().map(|it| merkle::leaf(&unhex(it))).collect();
    for (size, root) in vectors["root_by_size"].as_array().unwrap().iter().enumerate() {
        assert_eq!(merkle::root(&leaves[..size]).to_vec(), unhex(root));
    }
}

#[test]
fn every_range_and_every_earlier_tree_is_proved_and_no_other() {
    let leaves: Vec<Hash> = (0..20).map(|number| merkle::leaf(&[number])).collect();
    let root = |range: std::ops::Range<u64>| merkle::root(&leaves[range.start as usize..range.end as usize]);
    let roots = |ranges: Vec<_>| ranges.into_iter().map(root).collect::<Vec<_>>();
    let forged = merkle::leaf(b"forged");
    for size in 1..=20 {
        for end in 1..=size {
            let (old, new, proof) =
                ((end, root(0..end)), (size, root(0..size)), roots(merkle::consistency_path(end, size)));
            assert!(merkle::is_consistent(old, new, &proof));
            assert!(
                !merkle::is_consistent((end, forged), new, &proof)
                    && !merkle::is_consistent(old, (size, forged), &proof)
            );
            for start in 0..=end {
                let (left, right) = (roots(merkle::cover(0..start)), roots(merkle::cover(end..size)));
                assert_eq!(
                    merkle::root_around(&left, start, &leaves[start as usize..end as usize], &right, size),
                    Some(new.1)
                );
            }
        }
    }
    // The example of RFC 6962, section 2.1.3: from three leaves to seven, the proof is c, d, g and l.
    assert_eq!(merkle::consistency_path(3, 7), [2..3, 3..4, 0..2, 4..7]);
}
