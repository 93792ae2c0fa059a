//! The rows of people, providers, mappings and people's links to them.

use campuscore_policy::{
    Reach,
    logins::Link,
    mappings::{IdpGroup, Mapping, MappingUse},
    people::{Person, last_login::LastLogin},
    providers::Provider,
};
use campuscore_shared::providers::ClaimNames;

use super::{Part, Stored, each, extend, reach};
use crate::{
    Result, internal,
    store::{Cells, Value, values},
};

impl Stored for Person {
    const TABLE: &'static str = "people";
    const COLUMNS: &'static str = "id, email, name, department, institution_id, was_unlinked, merged_into, is_erased";
    const PARTS: &'static [Part] = &[Part { table: "former_emails", owner: "user_id", columns: "email" }];

    fn row(&self) -> Vec<Value> {
        values![
            self.id,
            self.email,
            self.name,
            self.department,
            self.institution_id,
            self.was_unlinked,
            self.merged_into,
            self.is_erased
        ]
    }

    fn read(cells: &mut Cells) -> Result<Self> {
        Ok(Self {
            id: cells.take()?,
            email: cells.take()?,
            name: cells.take()?,
            department: cells.take()?,
            institution_id: cells.take()?,
            was_unlinked: cells.take()?,
            merged_into: cells.take()?,
            is_erased: cells.take()?,
            former_emails: Vec::new(),
        })
    }

    fn vacate(&self, new: &Self) -> Option<&'static str> {
        let gives_up =
            self.email != new.email || (self.institution_id.is_some() && self.institution_id != new.institution_id);
        gives_up.then_some("email = CAST(id AS TEXT), institution_id = NULL")
    }

    fn part_rows(&self, _: usize) -> Vec<Vec<Value>> {
        each(&self.former_emails)
    }

    fn read_part(&mut self, _: usize, cells: &mut Cells) -> Result<()> {
        self.former_emails.push(cells.take()?);
        // The two databases order text differently.
        self.former_emails.sort();
        Ok(())
    }
}

impl Stored for LastLogin {
    const TABLE: &'static str = "last_logins";
    const COLUMNS: &'static str = "id, at";

    fn row(&self) -> Vec<Value> {
        values![self.id, self.at]
    }

    fn read(cells: &mut Cells) -> Result<Self> {
        Ok(Self { id: cells.take()?, at: cells.take()? })
    }
}

impl Stored for Provider {
    const TABLE: &'static str = "providers";
    const COLUMNS: &'static str = "id, slug, name, claim_email, claim_external_id, claim_name, claim_given_name, \
        claim_family_name, claim_groups, claim_department, claim_institution_id, separator, on_empty, \
        allowed_domains, create_people, trust_emails, mfa_acr, lapse_after_days";
    const PARTS: &'static [Part] = &[
        Part { table: "provider_default_roles", owner: "provider_id", columns: "role_id" },
        Part { table: "provider_required_claims", owner: "provider_id", columns: "claim, value_id" },
    ];

    fn row(&self) -> Vec<Value> {
        let ClaimNames { email, external_id, name, given_name, family_name, groups, department, institution_id } =
            self.claims.clone();
        let claims = values![email, external_id, name, given_name, family_name, groups, department, institution_id];
        let limits = values![
            self.allowed_domains,
            self.create_people,
            self.trust_emails,
            self.mfa_acr.join(" "),
            self.lapse_after_days
        ];
        [values![self.id, self.slug, self.name], claims, values![self.separator, self.on_empty], limits].concat()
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
                institution_id: cells.take()?,
            },
            separator: cells.take()?,
            on_empty: cells.take()?,
            allowed_domains: cells.take()?,
            create_people: cells.take()?,
            trust_emails: cells.take()?,
            mfa_acr: cells.take::<String>()?.split_whitespace().map(str::to_owned).collect(),
            lapse_after_days: cells.take()?,
            default_role: None,
            required_claims: Default::default(),
        })
    }

    fn part_rows(&self, part: usize) -> Vec<Vec<Value>> {
        let required = self.required_claims.iter().flat_map(|(claim, ids)| ids.iter().map(|id| values![*claim, *id]));
        if part == 0 { each(self.default_role.as_slice()) } else { required.collect() }
    }

    fn read_part(&mut self, part: usize, cells: &mut Cells) -> Result<()> {
        match part {
            0 => self.default_role = cells.take()?,
            _ => self.required_claims.entry(cells.take()?).or_default().push(cells.take()?),
        }
        Ok(())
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
    const COLUMNS: &'static str = "id, provider_id, group_id, matching, role_id, reaches_all, label_id";
    const PARTS: &'static [Part] = &[Part { table: "mapping_campuses", owner: "mapping_id", columns: "campus_id" }];

    fn row(&self) -> Vec<Value> {
        values![self.id, self.provider, self.group, self.matching, self.role, self.reach == Reach::All, self.label]
    }

    fn read(cells: &mut Cells) -> Result<Self> {
        Ok(Self {
            id: cells.take()?,
            provider: cells.take()?,
            group: cells.take()?,
            matching: cells.take()?,
            role: cells.take()?,
            reach: reach(cells)?,
            label: cells.take()?,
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

impl Stored for Link {
    const TABLE: &'static str = "links";
    const COLUMNS: &'static str = "id, user_id, provider_id, issuer_id, key, has_their_email, awaits_issuer, \
        last_login_at, first_synced_at, synced_at, trouble, group_hashes";

    fn row(&self) -> Vec<Value> {
        let hashes: String = self.groups.iter().map(|hash| format!("{hash:016x}")).collect();
        let link =
            values![self.id, self.user, self.provider, self.issuer, self.key, self.has_their_email, self.awaits_issuer];
        [link, values![self.last_login_at, self.first_synced_at, self.synced_at, self.sync_problem, hashes]].concat()
    }

    fn read(cells: &mut Cells) -> Result<Self> {
        let hashes = |text: String| -> Result<Vec<u64>> {
            let hash = |digits| u64::from_str_radix(str::from_utf8(digits).unwrap_or_default(), 16).map_err(internal);
            text.as_bytes().chunks(16).map(hash).collect()
        };
        Ok(Self {
            id: cells.take()?,
            user: cells.take()?,
            provider: cells.take()?,
            issuer: cells.take()?,
            key: cells.take()?,
            has_their_email: cells.take()?,
            awaits_issuer: cells.take()?,
            last_login_at: cells.take()?,
            first_synced_at: cells.take()?,
            synced_at: cells.take()?,
            sync_problem: cells.take()?,
            groups: hashes(cells.take()?)?,
        })
    }
}
