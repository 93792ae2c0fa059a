//! Whatever logins, renames, imports and merges happen, nobody gets another's access.
//!
//! The test keeps the truth that the product cannot see: which human each login and each roster row is of, and who has
//! which address now. Each human has a folder of their own, and addresses come from a small pool, so that they pass on.

#![cfg(test)]

use std::collections::BTreeMap;

use campuscore_model::History;
use campuscore_policy::{
    Actor, Authority, Draft, Result, Viewer, checks,
    ids::UserId,
    logins::{self, links},
    people::{self, addresses, merge},
    providers,
};
use campuscore_shared::{
    checks::Question,
    identity::Merge,
    people::PersonPatch,
    providers::{ClaimNames, Link, ProviderSettings},
};
use rand::{Rng, seq::SliceRandom};
use serde_json::json;

const HUMANS: usize = 5;
const ADDRESSES: usize = 8;
const PROVIDERS: [&str; 2] = ["idp", "second"];

struct University {
    history: History,
    /// Each human's present address.
    emails: Vec<String>,
    /// Whose each record is.
    records: BTreeMap<UserId, usize>,
    /// A new issuer deals the same subjects out anew.
    issuers: [usize; 2],
    /// Whether logins and rosters carry institution IDs.
    has_numbers: bool,
    admitted: u32,
    merged: u32,
}

fn address(number: usize) -> String {
    format!("é{number}@example.edu")
}

impl University {
    fn new(seed: u64) -> Self {
        let (history, emails) = (History::new(seed).unwrap(), (0..HUMANS).map(address).collect());
        let has_numbers = seed.is_multiple_of(2);
        let mut new =
            Self { history, emails, records: BTreeMap::new(), issuers: [0; 2], has_numbers, admitted: 0, merged: 0 };
        (0..PROVIDERS.len()).for_each(|provider| new.move_issuer(provider));
        new
    }

    /// As the admin, so that the guards apply.
    fn write<T>(&mut self, command: impl FnOnce(&mut Draft) -> Result<T>) -> Option<T> {
        self.write_as(Actor::User(UserId(1)), command)
    }

    fn write_as<T>(&mut self, actor: Actor, command: impl FnOnce(&mut Draft) -> Result<T>) -> Option<T> {
        let mut draft = self.history.draft(actor);
        let value = command(&mut draft).ok()?;
        self.history.commit(&draft.finish().ok()?);
        Some(value)
    }

    fn move_issuer(&mut self, provider: usize) {
        self.issuers[provider] += 1;
        let claims = ClaimNames { institution_id: "number".into(), ..ClaimNames::default() };
        let issuer = Some(format!("https://idp{}.example.edu", self.issuers[provider]));
        let settings = ProviderSettings { name: "IdP".into(), claims, issuer, ..ProviderSettings::default() };
        self.write(|draft| providers::put(draft, PROVIDERS[provider], &settings)).unwrap();
    }

    fn subject(&self, human: usize, provider: usize) -> String {
        ((human + self.issuers[provider] + provider) % HUMANS).to_string()
    }

    fn spelt(&mut self, human: usize) -> String {
        let email = &self.emails[human];
        [email.clone(), email.to_uppercase(), email.replace('é', "e\u{301}")]
            .choose(&mut self.history.random)
            .unwrap()
            .clone()
    }

    fn number(&self, human: usize) -> String {
        if self.has_numbers { format!("{human:04}") } else { String::new() }
    }

    /// The record must be this human's, or new. It then gets a folder that only they may read.
    fn claim(&mut self, user: UserId, human: usize) {
        assert_eq!(*self.records.entry(user).or_insert(human), human, "{user:?} was taken for someone else");
        let file = format!("key,owner\nof-{human}-{},id:{}", user.0, user.0);
        self.write(|draft| campuscore_formats::folders::import(draft, file.as_bytes()));
    }

    /// With no institution ID and no link, an address is all that there is to know a record by.
    fn may_be_told_apart(&self, human: usize) -> bool {
        let keeper = people::lookup(&self.history.state, &self.emails[human]).map(|user| user.id);
        self.has_numbers
            || keeper.is_none_or(|it| self.records[&it] == human || self.history.state.links_of(it).next().is_some())
    }

    fn log_in(&mut self, human: usize, provider: usize) {
        let claims =
            json!({"sub": self.subject(human, provider), "email": self.spelt(human), "number": self.number(human)});
        let (claims, provider) = (claims.as_object().unwrap(), PROVIDERS[provider]);
        match self.write_as(Actor::System, |draft| logins::log_in(draft, provider, claims)) {
            Some(logged_in) => {
                self.admitted += 1;
                self.claim(logged_in.user, human);
            }
            None => self.write_as(Actor::System, |draft| logins::note_refusal(draft, provider, claims)).unwrap(),
        }
        // The host now asks about them by their address, whether or not we admitted them.
        let (user, state, now) = (self.spelt(human), &self.history.state, self.history.now);
        let authority = Authority::of(state, Actor::System, now);
        for folder in state.folders.iter().filter(|folder| !folder.key.starts_with(&format!("of-{human}-"))) {
            let question = Question { user: user.clone(), folder: Some(folder.key.clone()), ..Question::default() };
            let decision = checks::check(&Viewer::new(state, &authority, now), &question).unwrap();
            assert!(!decision.allowed, "{user}, who is {human}, reads {}", folder.key);
        }
    }

    fn import(&mut self, human: usize) {
        let (email, number) = (self.spelt(human), self.number(human));
        let keeper = people::lookup(&self.history.state, &email).map(|user| user.id);
        // A roster that has only addresses cannot say that one has passed on.
        if !self.has_numbers && keeper.is_some_and(|it| self.records[&it] != human) {
            return;
        }
        let file = format!("email,institution_id\n{email},{number}");
        if self.write(|draft| campuscore_formats::people::import(draft, file.as_bytes())).is_some() {
            let key = if self.has_numbers { format!("institution_id:{number}") } else { email };
            self.claim(people::lookup(&self.history.state, &key).unwrap().id, human);
        }
    }

    fn step(&mut self) {
        let random = &mut self.history.random;
        let (human, provider, kind) = (random.gen_range(0..HUMANS), random.gen_range(0..2), random.gen_range(0..30));
        let (other_address, take_email) = (address(random.gen_range(0..ADDRESSES)), random.r#gen());
        let is_theirs = |(user, whose): (&UserId, &usize)| {
            (*whose == human && self.history.state.is_active(*user)).then(|| format!("id:{}", user.0))
        };
        let mut theirs: Vec<String> = self.records.iter().filter_map(is_theirs).collect();
        theirs.shuffle(&mut self.history.random);
        // The admin knows who is who, as a real one finds out before they link or merge.
        match (kind, &theirs[..]) {
            (0..12, _) if self.may_be_told_apart(human) => self.log_in(human, provider),
            (12..17, _) if !self.emails.contains(&other_address) => self.emails[human] = other_address,
            (17..21, _) => self.import(human),
            (21..23, _) => drop(self.write(|draft| addresses::release(draft, &other_address))),
            (23..26, [one, other, ..]) => {
                let into = Merge { into: other.clone(), take_email };
                self.merged += u32::from(self.write(|draft| merge::merge(draft, one, &into)).is_some());
            }
            (26..28, [one, ..]) => {
                let link = Link { provider: PROVIDERS[provider].into(), subject: self.subject(human, provider) };
                self.write(|draft| links::link(draft, one, &link));
            }
            (28, [one, ..]) => {
                let patch = PersonPatch { email: Some(self.spelt(human)), ..PersonPatch::default() };
                self.write(|draft| people::update(draft, one, &patch));
            }
            (29, _) => self.move_issuer(provider),
            _ => {}
        }
    }
}

#[test]
fn nobody_gets_anothers_access() {
    let (mut admitted, mut merged) = (0, 0);
    for seed in 0..120 {
        println!("seed {seed}");
        let mut university = University::new(seed);
        (0..80).for_each(|_| university.step());
        let state = &university.history.state;
        for folder in state.folders.iter() {
            let reader = university.records[&folder.owner.unwrap()];
            assert!(folder.key.starts_with(&format!("of-{reader}-")), "{reader} owns {}", folder.key);
        }
        (admitted, merged) = (admitted + university.admitted, merged + university.merged);
    }
    assert!(admitted > 1000 && merged > 10, "only {admitted} logins and {merged} merges went through");
}
