//! The rows of providers, mappings and people's links to them.

use campuscore_policy::{
    Reach,
    logins::Identity,
    mappings::{IdpGroup, Mapping, MappingUse},
    providers::Provider,
};
use campuscore_shared::providers::ClaimNames;

use super::{Part, Stored, each, extend, reach};
use crate::{
    Result, internal,
    store::{Cells, Value, values},
};

impl Stored for Provider {
    const TABLE: &'static str = "providers";
    const COLUMNS: &'static str = "id, slug, name, claim_email, claim_external_id, claim_name, claim_given_name, \
        claim_family_name, claim_groups, claim_department, separator, on_empty";
    const PARTS: &'static [Part] =
        &[Part { table: "provider_default_roles", owner: "provider_id", columns: "role_id" }];

    fn row(&self) -> Vec<Value> {
        let ClaimNames { email, external_id, name, given_name, family_name, groups, department } = self.claims.clone();
        let claims = values![email, external_id, name, given_name, family_name, groups, department];
        [values![self.id, self.slug, self.name], claims, values![self.separator, self.on_empty]].concat()
    }

    fn read(cells: &mut Cells) -> Result<Self> {
        Ok(Self {
            id: cells.take()?,
            slug: cells.take()?,
            name: cells.take()?,
            claims: ClaimNames {
                email: cells.take()?,
                external_id: cells.take()?,
                name: cells.take()?,
                given_name: cells.take()?,
                family_name: cells.take()?,
                groups: cells.take()?,
                department: cells.take()?,
            },
            separator: cells.take()?,
            on_empty: cells.take()?,
            default_role: None,
        })
    }

    fn part_rows(&self, _: usize) -> Vec<Vec<Value>> {
        each(self.default_role.as_slice())
    }

    fn read_part(&mut self, _: usize, cells: &mut Cells) -> Result<()> {
        cells.take().map(|role| self.default_role = role)
    }
}

impl Stored for IdpGroup {
    const TABLE: &'static str = "idp_groups";
    const COLUMNS: &'static str = "id, text";

    fn row(&self) -> Vec<Value> {
        values![self.id, self.text]
    }

    fn read(cells: &mut Cells) -> Result<Self> {
        Ok(Self::new(cells.take()?, cells.take()?))
    }
}

impl Stored for Mapping {
    const TABLE: &'static str = "mappings";
    const COLUMNS: &'static str = "id, provider_id, group_id, matching, role_id, reaches_all";
    const PARTS: &'static [Part] = &[Part { table: "mapping_campuses", owner: "mapping_id", columns: "campus_id" }];

    fn row(&self) -> Vec<Value> {
        values![self.id, self.provider, self.group, self.matching, self.role, self.reach == Reach::All]
    }

    fn read(cells: &mut Cells) -> Result<Self> {
        Ok(Self {
            id: cells.take()?,
            provider: cells.take()?,
            group: cells.take()?,
            matching: cells.take()?,
            role: cells.take()?,
            reach: reach(cells)?,
        })
    }

    fn part_rows(&self, _: usize) -> Vec<Vec<Value>> {
        each(self.reach.listed())
    }

    fn read_part(&mut self, _: usize, cells: &mut Cells) -> Result<()> {
        cells.take().map(|campus| extend(&mut self.reach, campus))
    }
}

impl Stored for MappingUse {
    const TABLE: &'static str = "mapping_uses";
    const COLUMNS: &'static str = "id, group_id, matched_at";

    fn row(&self) -> Vec<Value> {
        values![self.id, self.group, self.matched_at]
    }

    fn read(cells: &mut Cells) -> Result<Self> {
        Ok(Self { id: cells.take()?, group: cells.take()?, matched_at: cells.take()? })
    }
}

impl Stored for Identity {
    const TABLE: &'static str = "identities";
    const COLUMNS: &'static str = "id, provider_id, key, last_login_at, synced_at, group_hashes";

    fn row(&self) -> Vec<Value> {
        let hashes: String = self.groups.iter().map(|hash| format!("{hash:016x}")).collect();
        values![self.id, self.provider, self.key, self.last_login_at, self.synced_at, hashes]
    }

    fn read(cells: &mut Cells) -> Result<Self> {
        let hashes = |text: String| -> Result<Vec<u64>> {
            let hash = |digits| u64::from_str_radix(str::from_utf8(digits).unwrap_or_default(), 16).map_err(internal);
            text.as_bytes().chunks(16).map(hash).collect()
        };
        Ok(Self {
            id: cells.take()?,
            provider: cells.take()?,
            key: cells.take()?,
            last_login_at: cells.take()?,
            synced_at: cells.take()?,
            groups: hashes(cells.take()?)?,
        })
    }
}
