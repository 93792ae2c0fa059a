//! A tenant's Merkle tree and its signing key.
//!
//! The tree is worked out from the stored lines and never stored itself, so a line that was changed in the database
//! cannot hide behind an old hash.

use std::ops::Range;

use campuscore_audit::{
    checkpoint::Signer,
    export::Placement,
    merkle::{self, Hash},
};

use super::{Deployment, Tenant};
use crate::{Result, store::events};

/// Memory keeps the root of each run of this many events. Smaller subtrees are hashed again when needed.
const TILE: u64 = 256;
const TILES_AT_ONCE: u64 = 16;

impl Deployment {
    pub(crate) fn signer(&self, tenant: &Tenant, slug: &str) -> Signer {
        Signer::new(
            format!("campuscore/{}/{slug}", self.id()),
            &self.keys.derive(&format!("audit log of tenant {}", tenant.id)),
        )
    }

    async fn leaves(&self, tenant: &Tenant, range: Range<u64>) -> Result<Vec<Hash>> {
        let lines = events::lines(&self.db, tenant.id, range).await?;
        Ok(lines.iter().map(|line| merkle::leaf(line.as_bytes())).collect())
    }

    /// The root of a subtree, or of the whole tree if the range starts at 0.
    pub(crate) async fn root(&self, tenant: &Tenant, range: Range<u64>) -> Result<Hash> {
        let log = self.snapshot(tenant).await?.log.clone();
        let mut tiles = log.tiles.lock().await;
        while (tiles.len() as u64) < range.end / TILE {
            let start = tiles.len() as u64;
            let leaves =
                self.leaves(tenant, start * TILE..(start + TILES_AT_ONCE).min(range.end / TILE) * TILE).await?;
            tiles.extend(leaves.chunks(TILE as usize).map(merkle::root));
        }
        let mut parts = Vec::new();
        for part in merkle::cover(range) {
            let hash = match part.end - part.start >= TILE {
                true => merkle::root(&tiles[(part.start / TILE) as usize..(part.end / TILE) as usize]),
                false => merkle::root(&self.leaves(tenant, part.clone()).await?),
            };
            parts.push((part, hash));
        }
        Ok(merkle::join(parts))
    }

    pub(crate) async fn roots(&self, tenant: &Tenant, ranges: Vec<Range<u64>>) -> Result<Vec<Hash>> {
        let mut roots = Vec::new();
        for range in ranges {
            roots.push(self.root(tenant, range).await?);
        }
        Ok(roots)
    }

    pub(crate) async fn placement(&self, tenant: &Tenant, events: Range<u64>, size: u64) -> Result<Placement> {
        Ok(Placement {
            size,
            root: self.root(tenant, 0..size).await?,
            left: self.roots(tenant, merkle::cover(0..events.start)).await?,
            right: self.roots(tenant, merkle::cover(events.end..size)).await?,
        })
    }
}
