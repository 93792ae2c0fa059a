//! The lines of an export other than its events, and the writing of one. `docs/formats.md` describes them.

use base64::{Engine, prelude::BASE64_STANDARD};
use campuscore_policy::{Change, Ref, State, ids::UserId};
use campuscore_shared::{Named, Timestamp, archive::Period};
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use crate::{
    checkpoint::{Signer, VerifierKey, encode},
    merkle::{self, Hash},
};

pub const FORMAT_VERSION: u32 = 1;
/// Keeps a seal's signature from ever passing for a checkpoint's.
const SEAL_CONTEXT: &str = "campuscore audit seal v1\n";
/// Up to this many lines, a change is traced to its very line; past it, to a block.
const MAX_BLOCKS: u64 = 1 << 14;
const HINT_BYTES: usize = 4;
const CHUNK_BYTES: usize = 256 * 1024;

#[derive(Serialize, Deserialize)]
#[serde(tag = "type", rename_all = "snake_case")]
pub enum Line {
    Header(Header),
    Person {
        id: UserId,
        email: String,
        name: String,
    },
    Superuser {
        id: UserId,
        email: String,
        name: String,
    },
    /// An object as it stood before a range's first event.
    State {
        change: Change,
    },
    /// An object that was deleted before a range's first event.
    Retired {
        target: Ref,
        name: String,
    },
    Seal(Seal),
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Header {
    pub v: u32,
    pub deployment: String,
    pub tenant: Named,
    pub key: String,
    pub exported_at: Timestamp,
    pub period: Period,
    pub first_seq: u64,
    pub events: u64,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Seal {
    pub checkpoint: String,
    /// The roots of the subtrees before the first event, and after the last.
    pub left: Vec<String>,
    pub right: Vec<String>,
    /// How many lines stand above the seal.
    pub lines: u64,
    /// Of the blocks' digests, each of which is of its lines' leaf hashes.
    pub digest: String,
    /// The start of each block's digest, to tell where a file was changed.
    pub hints: String,
    pub signature: String,
}

pub(crate) fn lines_per_block(lines: u64) -> usize {
    lines.div_ceil(MAX_BLOCKS).max(1) as usize
}

pub(crate) fn block_digest(leaves: &[Hash]) -> Hash {
    Sha256::digest(leaves.as_flattened()).into()
}

impl Seal {
    fn message(&self) -> Vec<u8> {
        let unsigned = Line::Seal(Self { signature: String::new(), ..self.clone() });
        [SEAL_CONTEXT.as_bytes(), &serde_json::to_vec(&unsigned).unwrap_or_default()].concat()
    }

    pub(crate) fn is_signed_by(&self, key: &VerifierKey) -> bool {
        BASE64_STANDARD.decode(&self.signature).is_ok_and(|signature| key.verifies(&self.message(), &signature))
    }

    /// The first of these blocks that is not as it was sealed.
    pub(crate) fn first_changed(&self, blocks: &[Hash]) -> Option<usize> {
        let hints = BASE64_STANDARD.decode(&self.hints).ok()?;
        blocks.iter().zip(hints.chunks(HINT_BYTES)).position(|(block, hint)| !block.starts_with(hint))
    }
}

/// Where the exported events stand in the tenant's tree.
pub struct Placement {
    pub size: u64,
    pub root: Hash,
    pub left: Vec<Hash>,
    pub right: Vec<Hash>,
}

/// Writes an export in chunks, in constant memory. `send` answers false once nobody is reading.
pub struct Writer<S> {
    send: S,
    chunk: Vec<u8>,
    lines: u64,
    block: Vec<Hash>,
    blocks: Vec<Hash>,
}

impl<S: FnMut(Vec<u8>) -> bool> Writer<S> {
    /// Writes all that precedes the events. `opening` is the state before the first of them.
    pub fn start(header: Header, directory: &State, platform: &State, opening: &State, send: S) -> Option<Self> {
        let people = directory.people.iter().map(|it| Line::Person {
            id: it.id,
            email: it.email.clone(),
            name: it.name.clone(),
        });
        let superusers = platform.people.iter().map(|it| Line::Superuser {
            id: it.id,
            email: it.email.clone(),
            name: it.name.clone(),
        });
        let states = opening.as_changes().map(|change| Line::State { change });
        let retired = opening.retired().into_iter().map(|(target, name)| Line::Retired { target, name });
        let count =
            directory.people.len() + platform.people.len() + opening.as_changes().count() + opening.retired().len();
        let lines = 1 + count as u64 + header.events;
        let mut writer = Self { send, chunk: Vec::new(), lines, block: Vec::new(), blocks: Vec::new() };
        for line in [Line::Header(header)].into_iter().chain(people).chain(superusers).chain(states).chain(retired) {
            writer.line(&serde_json::to_vec(&line).ok()?)?;
        }
        Some(writer)
    }

    /// Writes one line, such as an event exactly as it is stored.
    pub fn line(&mut self, line: &[u8]) -> Option<()> {
        self.block.push(merkle::leaf(line));
        if self.block.len() == lines_per_block(self.lines) {
            self.blocks.push(block_digest(&std::mem::take(&mut self.block)));
        }
        self.chunk.extend_from_slice(line);
        self.chunk.push(b'\n');
        (self.chunk.len() < CHUNK_BYTES || (self.send)(std::mem::take(&mut self.chunk))).then_some(())
    }

    pub fn seal(mut self, signer: &Signer, placement: &Placement) -> Option<()> {
        self.blocks.extend((!self.block.is_empty()).then(|| block_digest(&self.block)));
        let mut seal = Seal {
            checkpoint: signer.checkpoint(placement.size, &placement.root),
            left: placement.left.iter().map(encode).collect(),
            right: placement.right.iter().map(encode).collect(),
            lines: self.lines,
            digest: encode(&block_digest(&self.blocks)),
            hints: BASE64_STANDARD
                .encode(self.blocks.iter().flat_map(|block| &block[..HINT_BYTES]).copied().collect::<Vec<_>>()),
            signature: String::new(),
        };
        seal.signature = BASE64_STANDARD.encode(signer.sign(&seal.message()));
        serde_json::to_writer(&mut self.chunk, &Line::Seal(seal)).ok()?;
        self.chunk.push(b'\n');
        (self.send)(self.chunk).then_some(())
    }
}
