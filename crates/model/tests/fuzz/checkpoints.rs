//! Verifier keys and signed checkpoints.

use campuscore_audit::{
    checkpoint::{self, Signer, VerifierKey, encode},
    merkle,
};
use campuscore_shared::archive::{Continuity, SignedHead};

use crate::runner::{Target, Turn};

#[test]
fn keys_and_checkpoints() {
    let turn = Turn::take();
    let signer = Signer::new("campuscore/model".into(), &[7; 32]);
    let leaves: Vec<_> = (0..7).map(|number| merkle::leaf(&[number])).collect();
    let (key, root) = (signer.public.to_string(), merkle::root(&leaves));
    let old = signer.checkpoint(3, &merkle::root(&leaves[..3]));
    let remembered = SignedHead { key: key.clone(), checkpoint: old, proof: Vec::new() };
    let path = merkle::consistency_path(3, 7).into_iter();
    let proof: Vec<_> = path.map(|it| encode(&merkle::root(&leaves[it.start as usize..it.end as usize]))).collect();

    // A line for the key, a line for the proof, and then the checkpoint.
    let sample = format!("{key}\n{}\n{}", proof.join(" "), signer.checkpoint(7, &root));
    let words = &["\n\n", "— ", "— campuscore/model ", "+", "=", "AAAA"];
    turn.fuzz(Target { name: "checkpoints", cases: 1000, samples: vec![sample.into()], words }, |bytes| {
        let text = String::from_utf8_lossy(bytes);
        let [given_key, given_proof, note] = text.splitn(3, '\n').collect::<Vec<_>>()[..] else {
            return Err("cut off".to_owned());
        };
        if let Ok(parsed) = given_key.parse::<VerifierKey>() {
            assert_eq!(parsed.to_string(), given_key.trim(), "a key has two spellings");
        }
        let opened = signer.public.open(note);
        assert!(opened.is_none_or(|opened| opened == (7, root)), "a checkpoint that nobody signed was opened");

        let given_proof = given_proof.split(' ').map(str::to_owned).collect();
        let head = SignedHead { key: given_key.to_owned(), checkpoint: note.to_owned(), proof: given_proof };
        let verdict = checkpoint::continuity(Some(&remembered), &head);
        let is_genuine = head.key == key && head.proof == proof && opened.is_some();
        assert_eq!(verdict == Continuity::Consistent, is_genuine, "the verdict is {verdict:?}");
        if is_genuine { Ok(String::new()) } else { Err(format!("{verdict:?}{}", opened.is_some())) }
    });
}
