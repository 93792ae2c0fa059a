//! The rows of resource types and groups.

use campuscore_policy::permissions::{Group, ResourceType, Rule};
use campuscore_shared::permissions::{Condition, Invariant};

use super::{Part, Stored, each};
use crate::{
    Result,
    store::{Cells, Value, values},
};

fn condition(cells: &mut Cells) -> Result<Condition> {
    Ok(Condition { owner: cells.take()?, states: cells.take()? })
}

impl Stored for ResourceType {
    const TABLE: &'static str = "resource_types";
    const COLUMNS: &'static str = "id, key, actions, default_effect, by_campus";
    const PARTS: &'static [Part] =
        &[Part { table: "invariants", owner: "type_id", columns: "place, action, if_owner, if_states" }];

    fn row(&self) -> Vec<Value> {
        values![self.id, self.key, self.actions, self.default, self.by_campus]
    }

    fn read(cells: &mut Cells) -> Result<Self> {
        Ok(Self {
            id: cells.take()?,
            key: cells.take()?,
            actions: cells.take()?,
            default: cells.take()?,
            by_campus: cells.take()?,
            invariants: Vec::new(),
        })
    }

    fn part_rows(&self, _: usize) -> Vec<Vec<Value>> {
        self.invariants
            .iter()
            .zip(0_u32..)
            .map(|(it, place)| values![place, it.action, it.when.owner, it.when.states])
            .collect()
    }

    fn read_part(&mut self, _: usize, cells: &mut Cells) -> Result<()> {
        let _place: u32 = cells.take()?;
        self.invariants.push(Invariant { action: cells.take()?, when: condition(cells)? });
        Ok(())
    }
}

impl Stored for Group {
    const TABLE: &'static str = "app_groups";
    const COLUMNS: &'static str = "id, slug, name, apps";
    const PARTS: &'static [Part] = &[
        Part { table: "group_users", owner: "group_id", columns: "user_id" },
        Part { table: "group_roles", owner: "group_id", columns: "role_id" },
        Part { table: "group_rules", owner: "group_id", columns: "place, permission, effect, if_owner, if_states" },
    ];

    fn row(&self) -> Vec<Value> {
        values![self.id, self.slug, self.name, self.apps]
    }

    fn read(cells: &mut Cells) -> Result<Self> {
        Ok(Self { id: cells.take()?, slug: cells.take()?, name: cells.take()?, apps: cells.take()?, ..Self::default() })
    }

    fn part_rows(&self, part: usize) -> Vec<Vec<Value>> {
        let rule = |(it, place): (&Rule, u32)| values![place, it.permission, it.effect, it.when.owner, it.when.states];
        match part {
            0 => each(&self.users),
            1 => each(&self.roles),
            _ => self.rules.iter().zip(0..).map(rule).collect(),
        }
    }

    fn read_part(&mut self, part: usize, cells: &mut Cells) -> Result<()> {
        match (part, cells.take::<u32>()?) {
            (0, user) => self.users.push(user.into()),
            (1, role) => self.roles.push(role.into()),
            (_, _place) => {
                self.rules.push(Rule { permission: cells.take()?, effect: cells.take()?, when: condition(cells)? })
            }
        }
        Ok(())
    }
}
