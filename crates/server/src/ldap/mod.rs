//! Reading an LDAP directory or Active Directory, whole. Anything short of a complete answer is an error, since what is
//! missing from one would be taken for people who have left.

mod accounts;
mod connection;
mod members;
mod record;
mod settings;

use std::{collections::HashMap, time::Duration};

use campuscore_policy::directory::{
    Details,
    pulled::{self, ListedGroup, ListedPerson, Listing},
};
use campuscore_shared::{
    ErrorCode, Problem, Secret, Timestamp, count_of,
    directory::{ConnectionTest, LdapSettings, SampledPerson},
    problem::RowError,
};

pub use self::settings::Vault;
use self::{connection::Connection, members::Members, record::Record, settings::attributes};
use crate::{Result, blocking};

const LONGEST_READING: Duration = Duration::from_secs(30 * 60);
const MAX_FAILURES: usize = 100;

fn unavailable(detail: impl std::fmt::Display) -> Problem {
    Problem::of(ErrorCode::DirectoryUnavailable, format!("{detail} Nothing was changed."))
}

/// Everyone and every group that the settings find.
pub async fn read(settings: &LdapSettings, password: &Secret, now: Timestamp) -> Result<Listing> {
    let read = async {
        let mut connection = Box::pin(Connection::open(settings, password)).await?;
        let mut reader =
            Reader { settings, listing: Listing { read_at: now, ..Listing::default() }, members: Members::default() };
        reader.people(&mut connection).await?;
        if !settings.groups_base.is_empty() {
            reader.groups(&mut connection).await?;
        }
        connection.close().await;
        blocking(|| reader.finish())
    };
    let outcome = tokio::time::timeout(LONGEST_READING, Box::pin(read)).await;
    outcome.unwrap_or_else(|_| Err(unavailable("Reading the directory took more than 30 minutes.")))
}

struct Reader<'a> {
    settings: &'a LdapSettings,
    listing: Listing,
    members: Members,
}

impl Reader<'_> {
    fn fail(&mut self, name: &str, message: &str) {
        if self.listing.failures.len() < MAX_FAILURES {
            let (code, name) = (ErrorCode::DirectoryUnavailable.to_string(), campuscore_policy::text::excerpt(name));
            self.listing.failures.push(RowError { row: 0, column: None, code, message: format!("{name}: {message}") });
        }
    }

    fn id_of(&mut self, record: &Record) -> Option<String> {
        let id = accounts::stable_id(record);
        if id.is_none() {
            self.fail(&record.dn, "it shows no objectGUID, entryUUID or nsUniqueId, and is left out.");
        }
        id
    }

    async fn people(&mut self, connection: &mut Connection) -> Result<()> {
        let LdapSettings { people_base: base, people_filter: filter, .. } = self.settings;
        let details = settings::of_details(self.settings);
        let wanted = details.iter().flat_map(|(_, list)| attributes(list));
        let wanted = wanted.chain(accounts::ID_ATTRIBUTES).chain(accounts::STATUS_ATTRIBUTES).chain(members::OF_PEOPLE);
        let mut places = HashMap::new();
        let each = |record: Record| {
            let Some(stable_id) = self.id_of(&record) else { return Ok(()) };
            // Pages can repeat an entry that is renamed meanwhile.
            let place = *places.entry(stable_id.clone()).or_insert(self.listing.people.len());
            self.members.add_person(place as u32, &record);
            let is_active = accounts::is_active(&record, self.listing.read_at).unwrap_or_else(|attribute| {
                self.fail(&record.dn, &format!("its {attribute} cannot be read, so it counts as disabled."));
                false
            });
            let first = |list| attributes(list).find_map(|name| record.text(name)).unwrap_or_default().to_owned();
            let details = Details::new(details.map(|(_, list)| first(list)));
            let person = ListedPerson { stable_id, details, is_active, groups: Vec::new() };
            match self.listing.people.get_mut(place) {
                Some(earlier) => *earlier = person,
                None => self.listing.people.push(person),
            }
            Ok(())
        };
        connection.search("people", base, filter, wanted.collect(), each).await?;
        match self.listing.failures.first().filter(|_| self.listing.people.is_empty()) {
            Some(first) => Err(unavailable(format!("No entry could be read. {}", first.message))),
            None => Ok(()),
        }
    }

    async fn groups(&mut self, connection: &mut Connection) -> Result<()> {
        let LdapSettings { groups_base: base, groups_filter: filter, .. } = self.settings;
        let wanted = accounts::ID_ATTRIBUTES.into_iter().chain(members::OF_GROUPS).chain(["cn"]);
        let (mut places, mut unfinished) = (HashMap::new(), Vec::new());
        let each = |record: Record| {
            let Some(stable_id) = self.id_of(&record) else { return Ok(()) };
            let place = *places.entry(stable_id.clone()).or_insert(self.listing.groups.len());
            if place == self.listing.groups.len() {
                let name = record.text("cn").unwrap_or_default().to_owned();
                self.listing.groups.push(ListedGroup { stable_id, name, dn: record.dn.clone() });
            }
            let next = self.members.add_group(place as u32, &record)?;
            unfinished.extend(next.map(|next| (place as u32, record.dn, next)));
            Ok(())
        };
        connection.search("groups", base, filter, wanted.collect(), each).await?;

        // Active Directory sends 1,500 members at a time.
        while let Some((place, dn, from)) = unfinished.pop() {
            let record = connection.entry(&dn, &format!("member;range={from}-*")).await?;
            let next = self.members.add_range(place, &record, from)?;
            unfinished.extend(next.map(|next| (place, dn, next)));
        }
        Ok(())
    }

    fn finish(mut self) -> Result<Listing> {
        pulled::drop_ambiguous_names(&mut self.listing.groups);
        self.members.give_to(&mut self.listing)?;
        Ok(self.listing)
    }
}

/// A listing in brief, for an admin who is setting up a connection.
pub fn sample(settings: &LdapSettings, listing: &Listing) -> ConnectionTest {
    let count = |is: fn(&ListedPerson) -> bool| listing.people.iter().filter(|person| is(person)).count() as u64;
    let name_of =
        |place: &u32| listing.groups.get(*place as usize).map(|it| if it.name.is_empty() { &it.dn } else { &it.name });
    let describe = |person: &ListedPerson| {
        let Details { email, name, department, institution_id } = person.details.clone();
        let groups = person.groups.iter().take(5).filter_map(name_of).cloned().collect();
        SampledPerson { name, email, department, institution_id, is_active: person.is_active, groups }
    };
    let twins = listing.groups.iter().filter(|group| group.name.is_empty()).count() as u64;
    let notes = [
        listing
            .people
            .is_empty()
            .then(|| "It lists nobody. Check the base, the filter and the account's rights.".to_owned()),
        (!settings.groups_base.is_empty() && count(|person| !person.groups.is_empty()) == 0)
            .then(|| "Nobody is in any group. Check the groups' base and filter.".to_owned()),
        (twins > 0)
            .then(|| format!("No name of their own: {}. Map those by their DN.", count_of(twins, "group", "groups"))),
    ];
    ConnectionTest {
        people: listing.people.len() as u64,
        disabled: count(|person| !person.is_active),
        without_email: count(|person| person.details.email.is_empty()),
        groups: listing.groups.len() as u64,
        sample: listing.people.iter().take(5).map(describe).collect(),
        notes: notes
            .into_iter()
            .flatten()
            .chain(listing.failures.iter().take(5).map(|it| it.message.clone()))
            .collect(),
    }
}
