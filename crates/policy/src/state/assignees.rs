//! The people of one role or one campus, some of whom belong only from or until a time.

use std::{
    ops::Range,
    sync::{Arc, Mutex, PoisonError},
};

use campuscore_shared::Timestamp;

use crate::{
    ids::{IdSet, RoleId, UserId},
    people::User,
};

/// When someone belongs. Only a role by hand and an import's stand-in for the IdP have dates, so two periods are enough.
#[derive(Clone, Debug, PartialEq)]
pub enum Term {
    Never,
    Always,
    During([Range<Timestamp>; 2]),
}

impl Term {
    pub fn of_role(user: Option<&User>, role: RoleId) -> Self {
        let assignments = user.into_iter().flat_map(|user| &user.assignments).filter(|it| it.role == role);
        Self::of(assignments.map(|assignment| assignment.from()..assignment.until()))
    }

    pub fn until(end: Option<Timestamp>) -> Self {
        Self::of(end.into_iter().map(|end| User::EVER..end))
    }

    fn of(periods: impl Iterator<Item = Range<Timestamp>>) -> Self {
        periods.fold(Self::Never, |term, period| match term {
            _ if period == (User::EVER..User::FOREVER) => Self::Always,
            Self::Never => Self::During([period.clone(), period]),
            Self::During([first, _]) => Self::During([first, period]),
            Self::Always => Self::Always,
        })
    }
}

/// Who has been assigned a role, or belongs to a campus, whether or not they or their roles are active.
#[derive(Debug, Default)]
pub struct Assignees {
    permanent: IdSet<UserId>,
    /// The keys of `periods`, which are quicker to ask.
    expiring: IdSet<UserId>,
    periods: imbl::HashMap<UserId, [Range<Timestamp>; 2]>,
    last_asked: Mutex<Option<Arc<Unexpired>>>,
}

/// Who belongs from one start or expiry to the next.
#[derive(Debug)]
pub struct Unexpired {
    pub people: IdSet<UserId>,
    pub count: u64,
    during: Range<Timestamp>,
}

impl Clone for Assignees {
    fn clone(&self) -> Self {
        let (permanent, expiring) = (self.permanent.clone(), self.expiring.clone());
        Self { permanent, expiring, periods: self.periods.clone(), last_asked: Mutex::default() }
    }
}

impl Assignees {
    pub fn includes(&self, user: UserId, now: Timestamp) -> bool {
        let is_unexpired = || self.periods.get(&user).is_some_and(|all| all.iter().any(|it| it.contains(&now)));
        self.permanent.contains(user) || (self.expiring.contains(user) && is_unexpired())
    }

    pub fn at(&self, now: Timestamp) -> IdSet<UserId> {
        self.unexpired(now).people.clone()
    }

    /// Whoever belongs at any time.
    pub fn ever(&self) -> IdSet<UserId> {
        let mut people = self.permanent.clone();
        people.add(&self.expiring);
        people
    }

    /// As [`Assignees::at`], without a copy.
    pub fn unexpired(&self, now: Timestamp) -> Arc<Unexpired> {
        let mut last_asked = self.last_asked.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(known) = last_asked.as_ref().filter(|known| known.during.contains(&now)) {
            return known.clone();
        }
        let (mut people, mut during) = (self.permanent.clone(), Timestamp(i64::MIN)..User::FOREVER);
        for (user, periods) in &self.periods {
            people.set(*user, periods.iter().any(|period| period.contains(&now)));
            for turn in periods.iter().flat_map(|period| [period.start, period.end]) {
                if now < turn {
                    during.end = during.end.min(turn);
                } else {
                    during.start = during.start.max(turn);
                }
            }
        }
        last_asked.insert(Arc::new(Unexpired { count: people.count(), people, during })).clone()
    }

    pub fn is_empty(&self) -> bool {
        self.permanent.is_empty() && self.periods.is_empty()
    }

    pub(super) fn set(&mut self, user: UserId, term: Term) {
        self.permanent.set(user, term == Term::Always);
        self.expiring.set(user, matches!(term, Term::During(_)));
        match term {
            Term::During(periods) => self.periods.insert(user, periods),
            Term::Never | Term::Always => self.periods.remove(&user),
        };
        self.last_asked = Mutex::default();
    }
}
