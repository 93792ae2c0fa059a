//! The ways to a person other than their id and their present email.

use std::sync::Arc;

use super::State;
use crate::{
    Delta,
    ids::{self, LinkId, UserId},
    logins::{Link, LoginIssue},
    people::Person,
    spelling,
};

#[derive(Clone, Debug, Default)]
pub struct Directory {
    institution_ids: imbl::HashMap<String, UserId>,
    /// In their canonical spelling, as are the contested ones.
    former_emails: imbl::HashMap<String, UserId>,
    /// How many logins contest each address.
    contested: imbl::HashMap<String, u32>,
    links: imbl::HashMap<UserId, Vec<LinkId>>,
    /// How many links have a subject that could pass for an id of ours.
    numbered_subjects: usize,
}

fn replace(
    owners: &mut imbl::HashMap<String, UserId>,
    id: UserId,
    [old, new]: [Option<&Arc<Person>>; 2],
    keys: impl Fn(&Person) -> Vec<String>,
) {
    for key in old.into_iter().flat_map(|person| keys(person)) {
        // When rows are read in no order, another may have taken the key already.
        if owners.get(&key) == Some(&id) {
            owners.remove(&key);
        }
    }
    for key in new.into_iter().flat_map(|person| keys(person)) {
        owners.insert(key, id);
    }
}

impl Directory {
    pub(super) fn replace_person(&mut self, old: Option<&Arc<Person>>, delta: &Delta<Person>) {
        let sides = [old, delta.after.as_ref()];
        replace(&mut self.institution_ids, delta.id(), sides, |it| it.institution_id.iter().cloned().collect());
        let canonical = |it: &Person| it.former_emails.iter().map(|email| spelling::email(email).into()).collect();
        replace(&mut self.former_emails, delta.id(), sides, canonical);
    }

    pub(super) fn replace_link(&mut self, old: Option<&Arc<Link>>, delta: &Delta<Link>) {
        let is_numbered = |link: &Arc<Link>| link.key.split_once(':').and_then(|(_, it)| ids::number(it)).is_some();
        self.numbered_subjects += usize::from(delta.after.as_ref().is_some_and(is_numbered));
        self.numbered_subjects -= usize::from(old.is_some_and(is_numbered));
        if old.map(|link| link.user) == delta.after.as_ref().map(|link| link.user) {
            return;
        }
        if let Some(link) = old {
            self.links.entry(link.user).or_default().retain(|id| *id != link.id);
        }
        if let Some(link) = &delta.after {
            let links = self.links.entry(link.user).or_default();
            links.insert(links.partition_point(|id| *id < link.id), link.id);
        }
    }

    pub(super) fn replace_issue(&mut self, old: Option<&Arc<LoginIssue>>, delta: &Delta<LoginIssue>) {
        let address = |issue: &Arc<LoginIssue>| issue.contests.then(|| spelling::email(&issue.email).into_owned());
        if let Some(email) = old.and_then(address) {
            self.contested = self.contested.alter(|count| count?.checked_sub(1).filter(|left| *left > 0), email);
        }
        if let Some(email) = delta.after.as_ref().and_then(address) {
            *self.contested.entry(email).or_default() += 1;
        }
    }
}

impl State {
    pub(crate) fn by_institution_id(&self, id: &str) -> Option<UserId> {
        self.index.directory.institution_ids.get(&id.trim().to_ascii_uppercase()).copied()
    }

    pub(crate) fn has_numbered_subjects(&self) -> bool {
        self.index.directory.numbered_subjects > 0
    }

    /// Who had this address before. Give it with its ASCII letters lowered, here and below.
    pub(crate) fn by_former_email(&self, email: &str) -> Option<UserId> {
        self.index.directory.former_emails.get(&*spelling::email(email)).copied()
    }

    /// Who has this address, or had it and has not released it.
    pub(crate) fn keeper_of_email(&self, email: &str) -> Option<UserId> {
        self.people.by_key(email).map(|person| person.id).or_else(|| self.by_former_email(email))
    }

    /// Whether a login that is not its keeper's has brought this address.
    pub(crate) fn is_contested(&self, email: &str) -> bool {
        let contested = &self.index.directory.contested;
        !contested.is_empty() && contested.contains_key(&*spelling::email(email))
    }

    /// Whether their email is contested, so that whoever uses it may mean someone else.
    pub fn is_in_doubt(&self, user: UserId) -> bool {
        self.people.get(user).is_some_and(|person| self.is_contested(&person.email))
    }

    /// The person's links in the order of their ids, those at a former issuer included.
    pub fn links_of(&self, user: UserId) -> impl Iterator<Item = &Arc<Link>> {
        self.index.directory.links.get(&user).into_iter().flatten().filter_map(|id| self.links.get(*id))
    }
}
