//! The people of one role or one campus, some of whom belong only until a time.

use std::{
    ops::Range,
    sync::{Arc, Mutex, PoisonError},
};

use campuscore_shared::Timestamp;

use crate::{
    ids::{IdSet, UserId},
    people::User,
};

/// Who has been assigned a role, or belongs to a campus, whether or not they or their roles are active.
#[derive(Debug, Default)]
pub struct Assignees {
    permanent: IdSet<UserId>,
    /// The keys of `ends`, which are quicker to ask.
    expiring: IdSet<UserId>,
    ends: imbl::HashMap<UserId, Timestamp>,
    last_asked: Mutex<Option<Arc<Unexpired>>>,
}

/// Who belongs from one expiry to the next.
#[derive(Debug)]
pub struct Unexpired {
    pub people: IdSet<UserId>,
    pub count: u64,
    during: Range<Timestamp>,
}

impl Clone for Assignees {
    fn clone(&self) -> Self {
        let (permanent, expiring) = (self.permanent.clone(), self.expiring.clone());
        Self { permanent, expiring, ends: self.ends.clone(), last_asked: Mutex::default() }
    }
}

impl Assignees {
    pub fn includes(&self, user: UserId, now: Timestamp) -> bool {
        let is_unexpired = || self.ends.get(&user).is_some_and(|until| now < *until);
        self.permanent.contains(user) || (self.expiring.contains(user) && is_unexpired())
    }

    pub fn at(&self, now: Timestamp) -> IdSet<UserId> {
        self.unexpired(now).people.clone()
    }

    /// As [`Assignees::at`], without a copy.
    pub fn unexpired(&self, now: Timestamp) -> Arc<Unexpired> {
        let mut last_asked = self.last_asked.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(known) = last_asked.as_ref().filter(|known| known.during.contains(&now)) {
            return known.clone();
        }
        let (mut people, mut during) = (self.permanent.clone(), Timestamp(i64::MIN)..User::FOREVER);
        for (user, until) in &self.ends {
            if now < *until {
                people.set(*user, true);
                during.end = during.end.min(*until);
            } else {
                during.start = during.start.max(*until);
            }
        }
        last_asked.insert(Arc::new(Unexpired { count: people.count(), people, during })).clone()
    }

    pub fn is_empty(&self) -> bool {
        self.permanent.is_empty() && self.ends.is_empty()
    }

    pub(super) fn set(&mut self, user: UserId, until: Option<Timestamp>) {
        let end = until.filter(|until| *until != User::FOREVER);
        self.permanent.set(user, until == Some(User::FOREVER));
        self.expiring.set(user, end.is_some());
        match end {
            Some(end) => self.ends.insert(user, end),
            None => self.ends.remove(&user),
        };
        self.last_asked = Mutex::default();
    }
}
