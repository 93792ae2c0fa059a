//! Who is in which group: by DN, by user name, as a primary group, and through other groups.

use std::{collections::HashMap, hash::Hash};

use campuscore_policy::{directory::pulled::Listing, ids::sorted, text::excerpt};

use super::{record::Record, unavailable};
use crate::Result;

pub const OF_PEOPLE: [&str; 3] = ["uid", "objectSid", "primaryGroupID"];
pub const OF_GROUPS: [&str; 4] = ["member", "uniqueMember", "memberUid", "objectSid"];
const MAX_MEMBERSHIPS: usize = 20_000_000;

/// Places in a listing, by a name. A name that two have is nobody's.
struct Places<K>(HashMap<K, Option<u32>>);

impl<K> Default for Places<K> {
    fn default() -> Self {
        Self(HashMap::new())
    }
}

impl<K: Hash + Eq> Places<K> {
    fn add(&mut self, name: K, place: u32) {
        self.0.entry(name).or_insert(Some(place)).take_if(|other| *other != place);
    }

    fn get(&self, name: &K) -> Option<u32> {
        *self.0.get(name)?
    }
}

/// Add all people before any group.
#[derive(Default)]
pub struct Members {
    people: Places<String>,
    user_names: Places<String>,
    groups: Places<String>,
    group_sids: Places<Vec<u8>>,
    /// A person, and the SID of their primary group, which does not list them.
    primary: Vec<(u32, Vec<u8>)>,
    /// A person, and a group that lists them.
    direct: Vec<(u32, u32)>,
    /// A member that is none of the people, and the group that lists it.
    others: Vec<(String, u32)>,
}

/// One spelling for the many that a DN has: case, spaces around its commas, and escapes.
fn normal(dn: &str) -> String {
    let (mut out, mut part, mut bytes) = (Vec::with_capacity(dn.len()), Vec::new(), dn.bytes());
    let (mut kept, mut is_in_value) = (0, false);
    loop {
        match bytes.next() {
            end @ (None | Some(b',' | b'+' | b'=')) if end != Some(b'=') || !is_in_value => {
                out.extend(part.drain(..).take(kept).chain(end));
                (kept, is_in_value) = (0, end == Some(b'='));
                if end.is_none() {
                    return String::from_utf8_lossy(&out).to_lowercase();
                }
            }
            Some(b' ') if part.is_empty() => {}
            Some(b' ') => part.push(b' '),
            byte => {
                let escaped = (byte == Some(b'\\')).then(|| {
                    let (first, mut pair) = (bytes.next()?, [0]);
                    let is_hex = bytes
                        .clone()
                        .next()
                        .is_some_and(|second| hex::decode_to_slice([first, second], &mut pair).is_ok());
                    if is_hex { bytes.next().map(|_| pair[0]) } else { Some(first) }
                });
                let byte = escaped.flatten().or(byte).unwrap_or_default();
                part.extend(matches!(byte, b',' | b'+' | b'\\').then_some(b'\\').into_iter().chain([byte]));
                kept = part.len();
            }
        }
    }
}

impl Members {
    pub fn add_person(&mut self, place: u32, record: &Record) {
        self.people.add(normal(&record.dn), place);
        record.texts("uid").for_each(|name| self.user_names.add(name.to_owned(), place));
        let domain = record.values("objectSid").first().and_then(|sid| sid.split_last_chunk::<4>());
        if let Some(((domain, _), Ok(group))) = domain.zip(record.text("primaryGroupID").map(str::parse::<u32>)) {
            self.primary.push((place, [domain, &group.to_le_bytes()].concat()));
        }
    }

    /// Answers with the number of the first member that the directory has yet to send, if there is one.
    pub fn add_group(&mut self, place: u32, record: &Record) -> Result<Option<usize>> {
        self.groups.add(normal(&record.dn), place);
        record.values("objectSid").iter().for_each(|sid| self.group_sids.add(sid.clone(), place));
        self.direct
            .extend(record.texts("memberUid").filter_map(|name| Some((self.user_names.get(&name.to_owned())?, place))));
        // A unique member may end in an id of its own: uid=a,dc=example,dc=edu#'0101'B.
        let unique = record
            .texts("uniqueMember")
            .map(|dn| dn.rsplit_once("#'").filter(|_| dn.ends_with("'B")).map_or(dn, |it| it.0));
        record.texts("member").chain(unique).try_for_each(|dn| self.add(dn, place))?;
        if ranged(record).is_some() { self.add_range(place, record, 0) } else { Ok(None) }
    }

    /// As [`Members::add_group`], for the members from this number on.
    pub fn add_range(&mut self, place: u32, record: &Record, from: usize) -> Result<Option<usize>> {
        let broken = || unavailable(format!("The directory sent only some members of {}.", excerpt(&record.dn)));
        let (name, (first, last)) = ranged(record).ok_or_else(broken)?;
        record.texts(name).try_for_each(|dn| self.add(dn, place))?;
        let next = from + record.values(name).len();
        match (first.parse() == Ok(from), last) {
            (true, "*") => Ok(None),
            (true, last) if next > from && last.parse() == Ok(next - 1) => Ok(Some(next)),
            _ => Err(broken()),
        }
    }

    fn add(&mut self, dn: &str, group: u32) -> Result<()> {
        let dn = normal(dn);
        match self.people.get(&dn) {
            Some(person) => self.direct.push((person, group)),
            None => self.others.push((dn, group)),
        }
        require_bounded(self.direct.len() + self.others.len())
    }

    /// Gives each person their groups, and all that those are in. A cycle makes its groups one.
    pub fn give_to(self, listing: &mut Listing) -> Result<()> {
        let mut parents = vec![Vec::new(); listing.groups.len()];
        for (child, parent) in self.others.iter().filter_map(|(dn, parent)| Some((self.groups.get(dn)?, *parent))) {
            parents[child as usize].push(parent);
        }
        let primary = self.primary.iter().filter_map(|(person, sid)| Some((*person, self.group_sids.get(sid)?)));
        let (mut last_member, mut total) = (vec![None; parents.len()], 0);
        for (person, group) in sorted(self.direct.iter().copied().chain(primary)) {
            let (groups, mut waiting) = (&mut listing.people[person as usize].groups, vec![group]);
            while let Some(group) = waiting.pop() {
                if last_member[group as usize].replace(person) != Some(person) {
                    groups.push(group);
                    waiting.extend(&parents[group as usize]);
                    total += 1;
                }
            }
            require_bounded(total)?;
        }
        Ok(())
    }
}

/// The attribute `member;range=0-1499`, if the entry has one, and the two ends of its range.
fn ranged(record: &Record) -> Option<(&str, (&str, &str))> {
    record.attributes.iter().find_map(|(name, _)| {
        let (_, range) = name.split_once('=').filter(|(start, _)| start.eq_ignore_ascii_case("member;range"))?;
        Some((name.as_str(), range.split_once('-').unwrap_or_default()))
    })
}

fn require_bounded(memberships: usize) -> Result<()> {
    match memberships <= MAX_MEMBERSHIPS {
        true => Ok(()),
        false => Err(unavailable("The groups have more than 20 million members in all. Narrow the groups' filter.")),
    }
}

#[cfg(test)]
mod tests {
    use campuscore_policy::directory::pulled::{ListedGroup, ListedPerson};

    use super::*;

    #[test]
    fn spellings_of_one_dn_agree_and_other_dns_do_not() {
        let dn = normal(r"CN=Lee\, Zoë,OU=People,DC=example");
        assert_eq!(dn, normal(r"cn = lee\2C zo\C3\AB , ou=people,  dc=EXAMPLE"));
        assert_ne!(normal(r"cn=a\,ou=staff,dc=example"), normal("cn=a,ou=staff,dc=example"));
        assert_ne!(normal(r"cn=a\5C,ou=staff"), normal(r"cn=a\,ou=staff"));
        assert_eq!(normal(r"cn=a\3Db"), normal("cn=a=b"));
    }

    fn groups_of_each(members: Members, people: usize, groups: usize) -> Vec<Vec<u32>> {
        let person = |_| ListedPerson {
            stable_id: String::new(),
            details: Default::default(),
            is_active: true,
            groups: Vec::new(),
        };
        let group = |_| ListedGroup { stable_id: String::new(), name: String::new(), dn: String::new() };
        let mut listing = Listing {
            people: (0..people).map(person).collect(),
            groups: (0..groups).map(group).collect(),
            ..Listing::default()
        };
        members.give_to(&mut listing).unwrap();
        listing.people.into_iter().map(|person| sorted(person.groups)).collect()
    }

    #[test]
    fn ranges_are_followed_to_their_end_and_a_gap_is_an_error() {
        let mut members = Members::default();
        ["cn=a", "cn=b", "cn=c"]
            .into_iter()
            .zip(0..)
            .for_each(|(dn, place)| members.add_person(place, &Record::of(dn, &[])));
        let first = Record::of("cn=g", &[("member", &[]), ("member;range=0-1", &[b"CN=a", b"CN=b"])]);
        assert_eq!(members.add_group(0, &first), Ok(Some(2)));
        for name in ["member;range=3-*", "member;range=2-9", "member;range=2", "member"] {
            assert!(members.add_range(0, &Record::of("cn=g", &[(name, &[b"cn=x"])]), 2).is_err(), "{name}");
        }
        assert_eq!(members.add_range(0, &Record::of("cn=g", &[("member;Range=2-*", &[b"cn=c"])]), 2), Ok(None));
        assert_eq!(groups_of_each(members, 3, 1), [[0], [0], [0]]);
    }

    #[test]
    fn a_primary_group_counts_and_a_shared_user_name_is_nobodys() {
        let mut members = Members::default();
        members.add_person(
            0,
            &Record::of("cn=a", &[("objectSid", &[b"domain\x51\x04\0\0"]), ("primaryGroupID", &[b"513"])]),
        );
        members.add_person(1, &Record::of("cn=b", &[("uid", &[b"lee"])]));
        members.add_person(2, &Record::of("cn=c", &[("uid", &[b"lee", b"kim"])]));
        members
            .add_group(0, &Record::of("cn=users", &[("objectSid", &[b"domain\x01\x02\0\0"]), ("memberUid", &[b"lee"])]))
            .unwrap();
        members
            .add_group(1, &Record::of("cn=all", &[("uniqueMember", &[b"cn=users#'01'B"]), ("memberUid", &[b"kim"])]))
            .unwrap();
        assert_eq!(groups_of_each(members, 3, 2), [vec![0, 1], vec![], vec![1]]);
    }
}
