//! The rows of what sources say of people.

use campuscore_policy::directory::{Details, Entry, Presence};

use super::Stored;
use crate::{
    Result,
    store::sql::{Cells, Value, values},
};

impl Stored for Entry {
    const TABLE: &'static str = "source_entries";
    const COLUMNS: &'static str = "id, source, key, user_id, is_listed, is_active, has_left, leaves_at, is_held, email, \
                                   name, department, institution_id, group_ids, role_ids, problem, changed_at, scim";

    fn row(&self) -> Vec<Value> {
        let leaves_at = if let Presence::Leaving(at) = self.presence { Some(at) } else { None };
        let (has_left, Details { email, name, department, institution_id }) =
            (self.presence == Presence::Left, &self.details);
        let mut row =
            values![self.id, self.source, self.key, self.user, self.is_listed, self.is_active, has_left, leaves_at];
        row.extend(values![self.is_held, *email, *name, *department, *institution_id]);
        row.extend(values![self.groups, self.roles, self.problem, self.changed_at, self.scim]);
        row
    }

    fn read(cells: &mut Cells) -> Result<Self> {
        Ok(Self {
            id: cells.take()?,
            source: cells.take()?,
            key: cells.take()?,
            user: cells.take()?,
            is_listed: cells.take()?,
            is_active: cells.take()?,
            presence: match (cells.take()?, cells.take()?) {
                (true, _) => Presence::Left,
                (false, Some(at)) => Presence::Leaving(at),
                (false, None) => Presence::Present,
            },
            is_held: cells.take()?,
            details: Details {
                email: cells.take()?,
                name: cells.take()?,
                department: cells.take()?,
                institution_id: cells.take()?,
            },
            groups: cells.take()?,
            roles: cells.take()?,
            problem: cells.take()?,
            changed_at: cells.take()?,
            scim: cells.take()?,
        })
    }
}
