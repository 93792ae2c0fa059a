//! Holding a scanned export against its seal.

use campuscore_shared::thousands;
use rayon::prelude::*;

use super::scan::{Faults, Scan};
use crate::{
    checkpoint::{VerifierKey, decode_all, encode},
    export::{Header, Seal, block_digest, lines_per_block},
    merkle,
};

/// The header and the seal, each with its line's number.
#[derive(Default)]
pub struct Frame {
    pub header: Option<(u64, Header)>,
    pub seal: Option<(u64, Seal)>,
    /// The seal's line is exactly as its content would be written, so that no byte of it is free to change.
    pub seal_is_canonical: bool,
}

/// Adds all that is wrong to the scan's faults.
pub fn verify(scan: &mut Scan, frame: &Frame) {
    let mut faults = std::mem::take(&mut scan.faults);
    if let Err((line, message)) = check(scan, frame, &mut faults) {
        faults.add(line, message);
    }
    scan.faults = faults;
}

fn check(scan: &Scan, frame: &Frame, faults: &mut Faults) -> Result<(), (Option<u64>, &'static str)> {
    let count = scan.leaves.len() as u64;
    if ![0, count - u64::from(scan.lacks_last_line_end)].contains(&scan.crlf_lines) {
        faults.add(None, "Some lines end in CRLF and others do not, which no conversion does.");
    }
    let (seal_line, seal) = frame
        .seal
        .as_ref()
        .ok_or((Some(count), "The seal is missing: the file was cut off, or its last line changed."))?;
    if *seal_line != count {
        faults.add(Some(seal_line + 1), "Lines follow the seal.");
    }
    let (_, header) = frame.header.as_ref().ok_or((Some(1), "The header is missing or damaged."))?;
    let key: VerifierKey = header.key.parse().map_err(|_| (Some(1), "The header's key is damaged."))?;
    if !frame.seal_is_canonical || !seal.is_signed_by(&key) {
        return Err((Some(*seal_line), "The seal's signature is wrong: the seal or the header's key was changed."));
    }

    let (above, per_block) = (&scan.leaves[..*seal_line as usize - 1], lines_per_block(seal.lines));
    let blocks: Vec<_> = above.par_chunks(per_block).map(block_digest).collect();
    if encode(&block_digest(&blocks)) != seal.digest || above.len() as u64 != seal.lines {
        if above.len() as u64 != seal.lines {
            faults.add(
                None,
                format!(
                    "The seal covers {} lines, and the file has {}.",
                    thousands(seal.lines),
                    thousands(above.len() as u64)
                ),
            );
        }
        let line = seal.first_changed(&blocks).map(|block| (block * per_block) as u64 + 1);
        let part = match scan.first_event {
            Some((first, _)) if line >= Some(first) => "an event",
            _ if line == Some(1) && per_block == 1 => "the header",
            _ => "the directory or the opening state",
        };
        faults.add(
            line,
            match (line, per_block) {
                (None, _) => "The lines are not those that were sealed.".to_owned(),
                (_, 1) => format!("This is the first line that is not as it was sealed. It is in {part}."),
                _ => format!("One of the {per_block} lines from here is the first that is not as it was sealed."),
            },
        );
        return Ok(());
    }

    let (size, root) = key.open(&seal.checkpoint).ok_or((Some(*seal_line), "The checkpoint's signature is wrong."))?;
    let events = &above[above.len().saturating_sub(scan.places.len())..];
    let around = || {
        let starts_right = scan.first_event.is_none_or(|(_, seq)| seq == header.first_seq);
        let start = header.first_seq.checked_sub(1).filter(|_| starts_right && events.len() as u64 == header.events)?;
        merkle::root_around(&decode_all(&seal.left)?, start, events, &decode_all(&seal.right)?, size)
    };
    if around() == Some(root) {
        Ok(())
    } else {
        Err((None, "The events are not those of the tenant's signed checkpoint."))
    }
}
