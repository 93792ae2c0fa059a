//! A file's rows, and how those about one person add up.

use campuscore_shared::{self as shared, Timestamp};

use crate::{
    Reach, Result, State, Viewer,
    campuses::Campus,
    ids::{CampusId, RoleId, UserId, sorted},
    imports::{Parsed, cell_value, repeated},
    people::{lookup, require_unambiguous},
    roles::Role,
    text,
};

/// The cells by which a row names its person.
#[derive(Clone, Copy, Debug, Default)]
pub struct PersonCells<'a> {
    /// An email, `id:12` or `institution_id:S0042`. It may be empty if there is an institution ID.
    pub email: &'a str,
    /// Their student or staff number, or empty.
    pub institution_id: &'a str,
}

/// One row of an import of people. `None` is a column that the file lacks, which leaves that part of them as it is.
#[derive(Clone, Debug, Default)]
pub struct PersonRow<'a> {
    /// Whom the row is about. Someone unknown is added, if the row has their email.
    pub person: PersonCells<'a>,
    /// Their name. A blank clears it.
    pub name: Option<String>,
    /// Their department.
    pub department: Option<&'a str>,
    /// Slugs. With the person's other rows, these replace the manual role assignments within the caller's reach.
    pub roles: Option<Vec<&'a str>>,
    /// The slug of a role that stands in for the IdP's until the person's first role sync. A person's rows add up.
    pub baseline_role: Option<&'a str>,
    /// For a source that has a provider: the groups that meet its mappings. They count only within the row's dates.
    pub groups: Option<Vec<&'a str>>,
    /// The reach of the row's roles. Without `home_campuses`, the campuses that it lists are also the person's own.
    pub reach: Option<shared::Reach>,
    /// When the row's roles start, or `None` within for at once. Without `roles`, it applies as `expires_at` does.
    pub starts_at: Option<Parsed<Option<Timestamp>>>,
    /// When the row's roles end, or `None` within for never. Without `roles`, it applies to their manual assignments.
    pub expires_at: Option<Parsed<Option<Timestamp>>>,
    /// The dates are another system's, about the person and not about roles here. They then shorten, and never extend.
    pub dates_only_limit: bool,
    /// The slugs of the campuses that they belong to.
    pub home_campuses: Option<Vec<&'a str>>,
    /// Also `None` for a blank cell, which must not deactivate anyone.
    pub is_active: Option<Parsed<bool>>,
    /// The status is another system's, which knows nothing of why someone was deactivated here.
    pub never_reactivates: bool,
}

/// What a row says of its roles. `None` is a column that the file lacks.
#[derive(Clone, PartialEq)]
pub(super) struct Terms {
    pub reach: Option<Reach>,
    pub starts_at: Option<Option<Timestamp>>,
    pub expires_at: Option<Option<Timestamp>>,
}

impl Terms {
    fn has_expired(&self, now: Timestamp) -> bool {
        self.expires_at.flatten().is_some_and(|end| end <= now)
    }
}

/// All that the file says of one person. `None` is a column that the file lacks.
#[derive(Default)]
pub(super) struct Statement {
    pub row: u64,
    /// An email, or another way to name someone who is known.
    pub key: String,
    pub institution_id: Option<String>,
    pub name: Option<String>,
    pub department: Option<String>,
    pub is_active: Option<bool>,
    pub never_reactivates: bool,
    pub campuses: Option<Vec<CampusId>>,
    pub roles: Option<Vec<(RoleId, Terms)>>,
    /// From the legacy `role` column.
    pub baseline: Vec<(RoleId, Terms)>,
    pub groups: Option<Vec<String>>,
    /// Without a `roles` column, the start and the expiry apply to the manual roles that the person has.
    pub dates: [Option<Option<Timestamp>>; 2],
    pub dates_only_limit: bool,
}

/// What names the row's person, and their institution ID if the row has one.
pub(crate) fn names_in(cells: PersonCells) -> Result<(String, Option<String>)> {
    let id = Some(text::institution_id(cells.institution_id)?).filter(|id| !id.is_empty());
    let key = match (cells.email, &id) {
        ("", Some(id)) => format!("institution_id:{id}"),
        (key, _) if !key.contains('@') && (key.starts_with("id:") || key.starts_with("institution_id:")) => {
            key.to_owned()
        }
        (email, _) => require_unambiguous("email", email).and_then(|()| text::email(email))?,
    };
    Ok((key, id))
}

/// By its slug or else by its name.
fn role(viewer: &Viewer, column: &str, cell: &str) -> Result<RoleId> {
    viewer.resolve::<Role>(column, cell).or_else(|mut problem| {
        let mut named = viewer.state.roles.iter().filter(|role| role.name.eq_ignore_ascii_case(cell));
        problem.detail += " If it stands for a role here, translate it: in the console's Columns step, or with --role.";
        named.next().filter(|_| named.next().is_none()).map(|role| role.id).ok_or(problem)
    })
}

/// Whether an import would take this for a role.
pub fn is_role(viewer: &Viewer, cell: &str) -> bool {
    role(viewer, "", cell).is_ok()
}

impl Statement {
    pub fn of(viewer: &Viewer, row_number: u64, row: PersonRow) -> Result<Self> {
        let (key, institution_id) = names_in(row.person)?;
        let reach = row.reach.map(|reach| Reach::resolve(viewer, "campus", &reach)).transpose()?;
        let home = match row.home_campuses {
            Some(slugs) => Some(viewer.resolve_all::<Campus>("home_campus", slugs)?),
            None => reach.as_ref().map(|reach| reach.listed().to_vec()),
        };
        let (starts_at, expires_at) =
            (cell_value("starts_at", row.starts_at)?, cell_value("expires_at", row.expires_at)?);
        let terms = Terms { reach, starts_at, expires_at };
        let is_current = starts_at.flatten() <= Some(viewer.now) && !terms.has_expired(viewer.now);
        let roles = row.roles.map(|all| all.iter().map(|it| role(viewer, "roles", it)).collect::<Result<Vec<_>>>());
        let baseline = row.baseline_role.filter(|slug| !slug.is_empty()).map(|slug| role(viewer, "role", slug));
        Ok(Self {
            baseline: Vec::from_iter(baseline.transpose()?.map(|role| (role, terms.clone()))),
            row: row_number,
            key,
            institution_id,
            name: row.name.as_deref().map(text::optional_name).transpose()?,
            department: row.department.and_then(|department| text::name(department).ok()),
            is_active: cell_value("is_active", row.is_active)?,
            never_reactivates: row.never_reactivates,
            campuses: home,
            roles: roles.transpose()?.map(|all| sorted(all).into_iter().map(|role| (role, terms.clone())).collect()),
            groups: row
                .groups
                .map(|all| all.into_iter().filter(|_| is_current).map(|it| text::exact("groups", it, 512)).collect())
                .transpose()?,
            dates: [starts_at, expires_at],
            dates_only_limit: row.dates_only_limit,
        })
    }

    pub fn role_ids(&self) -> Option<Vec<RoleId>> {
        self.roles.as_ref().map(|roles| sorted(roles.iter().map(|(role, _)| *role)))
    }

    pub fn by_number(&self, state: &State) -> Option<UserId> {
        state.by_institution_id(self.institution_id.as_deref()?)
    }

    pub fn by_key(&self, state: &State) -> Option<UserId> {
        lookup(state, &self.key).map(|user| user.id).or_else(|| state.by_former_email(&self.key))
    }

    /// Equal for the rows of one person, however each names them.
    pub fn whom(&self, state: &State) -> String {
        let known = self.by_number(state).or_else(|| self.by_key(state));
        known.map_or_else(|| text::canonical_email(&self.key), |id| id.0.to_string())
    }

    pub fn merge(&mut self, other: Self, now: Timestamp) -> Result<()> {
        let address = |it: &Self| it.key.contains('@').then(|| text::canonical_email(&it.key));
        for (column, differs) in [
            ("email", address(self).zip(address(&other)).is_some_and(|(one, other)| one != other)),
            ("institution_id", self.institution_id != other.institution_id),
            ("name", self.name.as_ref().zip(other.name.as_ref()).is_some_and(|(one, other)| one != other)),
            ("is_active", self.is_active != other.is_active),
            ("starts_at", self.roles.is_none() && self.dates[0] != other.dates[0]),
            ("expires_at", self.roles.is_none() && self.dates[1] != other.dates[1]),
        ] {
            if differs {
                let whom = if column == "email" { "the person with this institution ID" } else { "this person" };
                return Err(repeated(column, whom, self.row));
            }
        }
        self.name = self.name.take().or(other.name);
        self.groups.iter_mut().zip(other.groups).for_each(|(groups, more)| groups.extend(more));
        if let (Some(campuses), Some(more)) = (&mut self.campuses, other.campuses) {
            *campuses = sorted(campuses.iter().copied().chain(more));
        }
        for (column, roles, more) in [
            ("role", Some(&mut self.baseline), other.baseline),
            ("roles", self.roles.as_mut(), other.roles.unwrap_or_default()),
        ] {
            let Some(roles) = roles else { continue };
            for (role, terms) in more {
                match roles.iter_mut().find(|(known, _)| *known == role) {
                    // Last term's row gives way to this term's.
                    Some((_, known)) if *known == terms || terms.has_expired(now) => {}
                    Some((_, known)) if known.has_expired(now) => *known = terms,
                    Some(_) => return Err(repeated(column, "this person's role", self.row)),
                    None => roles.push((role, terms)),
                }
            }
        }
        Ok(())
    }
}
