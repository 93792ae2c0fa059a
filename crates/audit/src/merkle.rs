//! The Merkle tree of RFC 6962.

use std::ops::Range;

use rayon::prelude::*;
use sha2::{Digest, Sha256};

pub type Hash = [u8; 32];

pub fn leaf(bytes: &[u8]) -> Hash {
    Sha256::new().chain_update([0]).chain_update(bytes).finalize().into()
}

fn node(left: &Hash, right: &Hash) -> Hash {
    Sha256::new().chain_update([1]).chain_update(left).chain_update(right).finalize().into()
}

/// The size of the left subtree of a tree of more than one leaf.
fn split(size: u64) -> u64 {
    1 << (size - 1).ilog2()
}

/// The root over these leaves, or over these roots of equal, perfect subtrees.
pub fn root(hashes: &[Hash]) -> Hash {
    const WORTH_A_THREAD: usize = 1 << 14;
    match hashes {
        [] => Sha256::digest([]).into(),
        [only] => *only,
        _ => {
            let (left, right) = hashes.split_at(split(hashes.len() as u64) as usize);
            let (left, right) = match hashes.len() > WORTH_A_THREAD {
                true => rayon::join(|| root(left), || root(right)),
                false => (root(left), root(right)),
            };
            node(&left, &right)
        }
    }
}

/// The fewest perfect, aligned subtrees that cover a range of leaves, from left to right.
pub fn cover(Range { mut start, end }: Range<u64>) -> Vec<Range<u64>> {
    let mut parts = Vec::new();
    while start < end {
        let size = 1 << start.trailing_zeros().min((end - start).ilog2());
        parts.push(start..start + size);
        start += size;
    }
    parts
}

/// The root of a tree or subtree, from the roots of perfect subtrees that tile it from its left edge.
pub fn join(parts: impl IntoIterator<Item = (Range<u64>, Hash)>) -> Hash {
    let mut stack: Vec<(u64, Hash)> = Vec::new();
    for (range, mut hash) in parts {
        let mut size = range.end - range.start;
        while let Some((_, left)) = stack.pop_if(|(left_size, _)| *left_size == size) {
            (size, hash) = (size.saturating_mul(2), node(&left, &hash));
        }
        stack.push((size, hash));
    }
    stack.into_iter().rev().map(|(_, hash)| hash).reduce(|right, left| node(&left, &right)).unwrap_or_else(|| root(&[]))
}

/// The root of a tree of `size` leaves, from a run of them and the [`cover`]s of what lies to either side.
pub fn root_around(left: &[Hash], start: u64, leaves: &[Hash], right: &[Hash], size: u64) -> Option<Hash> {
    let end = start.checked_add(leaves.len() as u64).filter(|end| *end <= size)?;
    let (before, after) = (cover(0..start), cover(end..size));
    let own =
        |part: Range<u64>| (part.clone(), root(&leaves[(part.start - start) as usize..(part.end - start) as usize]));
    let own: Vec<_> = cover(start..end).into_par_iter().map(own).collect();
    (before.len() == left.len() && after.len() == right.len()).then(|| {
        join(
            before.into_iter().zip(left.iter().copied()).chain(own).chain(after.into_iter().zip(right.iter().copied())),
        )
    })
}

/// The subtrees whose roots prove that the tree of `old` leaves is the start of the tree of `new`.
pub fn consistency_path(old: u64, new: u64) -> Vec<Range<u64>> {
    if old == 0 || old >= new {
        return Vec::new();
    }
    let (mut tree, mut path) = (0..new, Vec::new());
    while old < tree.end {
        let middle = tree.start + split(tree.end - tree.start);
        let (left, right) = (tree.start..middle, middle..tree.end);
        let (next, sibling) = if old <= middle { (left, right) } else { (right, left) };
        path.push(sibling);
        tree = next;
    }
    // The verifier already has the old root, if that is the subtree where the descent ended.
    path.extend((tree.start > 0).then_some(tree));
    path.reverse();
    path
}

pub fn is_consistent(old: (u64, Hash), new: (u64, Hash), proof: &[Hash]) -> bool {
    if old.0 == 0 || old.0 >= new.0 {
        return proof.is_empty() && (old.0 == 0 || old == new);
    }
    let path = consistency_path(old.0, new.0);
    if path.len() != proof.len() {
        return false;
    }
    let mut steps = path.iter().zip(proof).peekable();
    let start = steps.next_if(|(range, _)| range.end == old.0).map_or(old.1, |(_, hash)| *hash);
    let roots = steps.fold((start, start), |(old_root, new_root), (range, sibling)| match range.start < old.0 {
        true => (node(sibling, &old_root), node(sibling, &new_root)),
        false => (old_root, node(&new_root, sibling)),
    });
    roots == (old.1, new.1)
}
