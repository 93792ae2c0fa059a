//! The rows of review campaigns.

use campuscore_policy::reviews::{AccessEntry, Review, ReviewDecision};

use super::{Part, Stored, each};
use crate::{
    Result,
    store::{Cells, Value, values},
};

impl Stored for Review {
    const TABLE: &'static str = "campaigns";
    const COLUMNS: &'static str = "id, name, due_at, created_by, created_at, closed_by, closed_at";
    const PARTS: &'static [Part] = &[
        Part { table: "campaign_folders", owner: "campaign_id", columns: "folder_id" },
        Part { table: "campaign_reviewers", owner: "campaign_id", columns: "user_id" },
    ];

    fn row(&self) -> Vec<Value> {
        values![self.id, self.name, self.due_at, self.created_by, self.created_at, self.closed_by, self.closed_at]
    }

    fn read(cells: &mut Cells) -> Result<Self> {
        Ok(Self {
            id: cells.take()?,
            name: cells.take()?,
            due_at: cells.take()?,
            created_by: cells.take()?,
            created_at: cells.take()?,
            closed_by: cells.take()?,
            closed_at: cells.take()?,
            folders: Vec::new(),
            reviewers: Vec::new(),
        })
    }

    fn part_rows(&self, part: usize) -> Vec<Vec<Value>> {
        if part == 0 { each(&self.folders) } else { each(&self.reviewers) }
    }

    fn read_part(&mut self, part: usize, cells: &mut Cells) -> Result<()> {
        match part {
            0 => cells.take().map(|folder| self.folders.push(folder)),
            _ => cells.take().map(|user| self.reviewers.push(user)),
        }
    }
}

impl Stored for ReviewDecision {
    const TABLE: &'static str = "rulings";
    const COLUMNS: &'static str =
        "id, key, campaign_id, folder_id, kind, holder_id, status, basis, decided_by, decided_at";

    fn row(&self) -> Vec<Value> {
        let (kind, holder) = self.entry.parts();
        let grant = values![self.id, self.key, self.review, self.folder, kind, holder];
        [grant, values![self.status, self.basis, self.decided_by, self.decided_at]].concat()
    }

    fn read(cells: &mut Cells) -> Result<Self> {
        Ok(Self {
            id: cells.take()?,
            key: cells.take()?,
            review: cells.take()?,
            folder: cells.take()?,
            entry: AccessEntry::from_parts(cells.take()?, cells.take()?),
            status: cells.take()?,
            basis: cells.take()?,
            decided_by: cells.take()?,
            decided_at: cells.take()?,
        })
    }
}
