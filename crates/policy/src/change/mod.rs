//! The one way to change a tenant.
//!
//! A command edits a [`Draft`]. Each change that it puts there is authorised and validated on its own, so an import or
//! a cascade can do nothing that its caller could not do directly. The finished [`Plan`] is previewed or committed.

mod crossing;
mod giving;
mod guard;
mod integrity;

use std::sync::Arc;

use campuscore_shared::{AuditAction, ErrorCode, Problem, Timestamp, impact::WriteOptions, service_keys::KeyScope};
use serde::{Deserialize, Serialize};

pub(crate) use self::{
    giving::{may_give, opens_beyond},
    guard::{may_change_assignment, may_change_person, may_map},
};
pub use crate::state::Change;
use crate::{Actor, Authority, Entity, Ref, Result, State, Viewer, admins, state::LoginActivity, viewer::etag};

/// An object before and after a change. `None` before is a creation, and `None` after a deletion.
#[derive(Debug, PartialEq, Serialize, Deserialize)]
pub struct Delta<T> {
    /// The whole object as it was.
    pub before: Option<Arc<T>>,
    /// The whole object as it becomes.
    pub after: Option<Arc<T>>,
}

impl<T> Clone for Delta<T> {
    fn clone(&self) -> Self {
        Self { before: self.before.clone(), after: self.after.clone() }
    }
}

impl<T: Entity> Delta<T> {
    /// The id of the object, which both sides share.
    pub fn id(&self) -> T::Id {
        self.sides().next().map_or(0.into(), T::id)
    }

    /// Whichever of before and after exist.
    pub fn sides(&self) -> impl DoubleEndedIterator<Item = &T> {
        self.before.as_deref().into_iter().chain(self.after.as_deref())
    }

    /// Whether this part of the object differs between before and after.
    pub fn alters<'a, F: PartialEq>(&'a self, part: impl Fn(&'a T) -> F) -> bool {
        self.before.as_deref().map(&part) != self.after.as_deref().map(&part)
    }
}

/// What an audit event says beyond its changes. See [`Step::note`].
pub type Detail = serde_json::Map<String, serde_json::Value>;

/// What becomes one audit event. It concerns one object, so that no event grows with the size of a write.
#[derive(Clone, Debug)]
pub struct Step {
    /// What was done, as the log names it.
    pub action: AuditAction,
    /// The object that it was done to, if there is one.
    pub target: Option<Ref>,
    /// In the order in which they were made. The private ones are stored, and left out of the event.
    pub changes: Vec<Change>,
    /// Ids, codes and counts that explain it.
    pub detail: Detail,
}

impl Step {
    /// Adds to the event's detail: ids, codes and counts, never a name or a secret.
    pub fn note(&mut self, key: &str, value: impl Serialize) -> &mut Self {
        self.detail.insert(key.to_owned(), serde_json::to_value(value).unwrap_or_default());
        self
    }
}

/// A write in the making: a copy of the tenant's state, and the changes made to it so far.
///
/// Each change is authorised and validated as it is put. Only this crate can make an exception: what the server does as
/// a consequence of a request is not authorised, and login activity is not checked at all. If a command fails, its draft
/// may hold part of its work and must be dropped. Nothing has been stored by then.
pub struct Draft {
    before: State,
    state: State,
    /// Fixed at the start, so that a write cannot widen its own authority.
    authority: Authority,
    now: Timestamp,
    if_match: Option<String>,
    subject: Option<Ref>,
    pending: Vec<Change>,
    steps: Vec<Step>,
    login_activity: Vec<Change>,
    notes: Vec<String>,
    /// The platform's state, for the emails of superusers.
    platform: Option<State>,
    idp_decides: bool,
    revoke_now: bool,
    same_people: Option<bool>,
}

/// A point in a draft to go back to.
pub(crate) struct Mark {
    pub state: State,
    lengths: [usize; 3],
}

/// A finished draft: authorised, valid, and not yet stored.
pub struct Plan {
    /// The state that it was planned on.
    pub before: State,
    /// The state once it is stored.
    pub after: State,
    /// What its author could do in `before`.
    pub authority: Authority,
    /// Whom its events name.
    pub actor: Actor,
    /// The time that its events carry.
    pub now: Timestamp,
    /// One for each audit event, in order. A write that changes nothing has none.
    pub steps: Vec<Step>,
    /// What logins and sources of people said. It is stored with the steps, and is in no event.
    pub login_activity: Vec<Change>,
    /// Sentences for the preview.
    pub notes: Vec<String>,
    /// How many people keep, for now, a role that this leaves unmapped.
    pub keeping_unmapped: u64,
}

impl Plan {
    /// Everything that must be stored: the steps' changes, private ones included, and then the login activity.
    pub fn changes(&self) -> impl Iterator<Item = &Change> {
        self.steps.iter().flat_map(|step| &step.changes).chain(&self.login_activity)
    }

    /// The state after the plan, as its author sees it.
    pub fn viewer(&self) -> Viewer<'_> {
        Viewer::new(&self.after, &self.authority, self.now)
    }
}

impl Draft {
    /// Starts a write on a snapshot, which stays as it is.
    pub fn new(state: &State, authority: Authority, now: Timestamp) -> Self {
        Self {
            before: state.clone(),
            state: state.clone(),
            authority,
            now,
            if_match: None,
            subject: None,
            pending: Vec::new(),
            steps: Vec::new(),
            login_activity: Vec::new(),
            notes: Vec::new(),
            platform: None,
            idp_decides: false,
            revoke_now: false,
            same_people: None,
        }
    }

    /// Makes the write conditional on the version of the object that it addresses.
    pub fn set_if_match(&mut self, if_match: Option<String>) {
        self.if_match = if_match;
    }

    /// Takes the caller's answers to the questions that a preview can raise.
    pub fn set_answers(&mut self, options: &WriteOptions) {
        (self.revoke_now, self.same_people) = (options.revoke_now == Some(true), options.same_people);
    }

    pub(crate) fn same_people(&self) -> Option<bool> {
        self.same_people
    }

    /// Lets commands know the superusers' emails, which a login, a support grant and a recovery must not bring into a
    /// tenant.
    pub fn with_platform(self, platform: State) -> Self {
        Self { platform: Some(platform), ..self }
    }

    pub(crate) fn is_superusers(&self, email: &str) -> bool {
        self.platform.as_ref().is_some_and(|platform| platform.people.by_key(email).is_some())
    }

    /// Runs what the server itself does as a consequence of the caller's request, with unlimited authority in their
    /// name. The command must first have checked that the caller may make the request.
    pub(crate) fn as_server<T>(&mut self, work: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.under(Authority::unlimited(self.authority.require_actor()?), work)
    }

    /// As [`Draft::as_server`], on an identity provider's word, which may remove the last admin.
    pub(crate) fn for_the_idp<T>(&mut self, work: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.idp_decides = true;
        self.as_server(work)
    }

    /// Applies a file under [`Authority::for_unattended`], if the caller is a key. Anyone else keeps their own authority.
    pub fn unattended<T>(&mut self, scope: KeyScope, work: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        if self.authority.has_scope(scope) { self.as_unattended(scope, work) } else { work(self) }
    }

    pub(crate) fn as_unattended<T>(&mut self, scope: KeyScope, work: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.under(self.authority.for_unattended(scope)?, work)
    }

    fn under<T>(&mut self, authority: Authority, work: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let own = std::mem::replace(&mut self.authority, authority);
        let outcome = work(self);
        self.authority = own;
        outcome
    }

    /// Where the write stands between two steps.
    pub(crate) fn mark(&self) -> Mark {
        Mark { state: self.state.clone(), lengths: [self.steps.len(), self.login_activity.len(), self.notes.len()] }
    }

    /// The steps that were added after the mark.
    pub(crate) fn steps_since(&mut self, mark: &Mark) -> &mut [Step] {
        &mut self.steps[mark.lengths[0]..]
    }

    /// Takes back all that was done after the mark.
    pub(crate) fn go_back_to(&mut self, Mark { state, lengths: [steps, activity, notes] }: Mark) {
        self.state = state;
        self.steps.truncate(steps);
        self.login_activity.truncate(activity);
        self.notes.truncate(notes);
    }

    /// Whether the write has any audit event so far.
    pub fn has_steps(&self) -> bool {
        !self.steps.is_empty()
    }

    pub(crate) fn changes(&self) -> impl Iterator<Item = &Change> {
        self.steps.iter().flat_map(|step| &step.changes)
    }

    /// Stores what a login or a source said, such as its time, with no authorisation, no validation and no audit event. Only
    /// the types that are [`LoginActivity`] can take this path.
    pub(crate) fn put_unchecked_login_activity<T: LoginActivity>(&mut self, row: T) {
        self.set_unchecked(row.id(), Some(Arc::new(row)));
    }

    /// As [`Draft::put_unchecked_login_activity`]. `None` deletes the row.
    pub(crate) fn set_unchecked<T: LoginActivity>(&mut self, id: T::Id, after: Option<Arc<T>>) {
        let before = T::table(&self.state).get(id).cloned();
        if before != after {
            let change = T::change(Delta { before, after });
            self.state.apply(&change);
            self.login_activity.push(change);
        }
    }

    /// The state with all changes so far.
    pub fn state(&self) -> &State {
        &self.state
    }

    /// The state with all changes so far, as the caller may see it.
    pub fn viewer(&self) -> Viewer<'_> {
        Viewer::new(&self.state, &self.authority, self.now)
    }

    /// The one time at which all of this write happens.
    pub fn now(&self) -> Timestamp {
        self.now
    }

    /// What the caller could do when the write began.
    pub fn authority(&self) -> &Authority {
        &self.authority
    }

    /// The object that the request addresses, once a command has opened it.
    pub fn subject(&self) -> Option<Ref> {
        self.subject
    }

    /// A copy of the addressed object to edit, if the caller has its current version.
    pub fn open<T: Entity>(&mut self, row: Arc<T>) -> Result<T> {
        self.expect_version(row.reference(), etag(&row))?;
        Ok(T::clone(&row))
    }

    /// As [`Draft::open`], for something whose version the caller works out.
    pub fn expect_version(&mut self, subject: Ref, current: String) -> Result<()> {
        self.subject = Some(subject);
        let Some(header) = self.if_match.take() else { return Ok(()) };
        // A proxy that compresses answers weakens their ETags.
        let mut offered = header.split(',').map(|tag| tag.trim().trim_start_matches("W/").trim_matches('"'));
        if offered.any(|tag| tag == "*" || tag == current.trim_matches('"')) {
            return Ok(());
        }
        let detail = format!("Someone changed this {} after you opened it.", subject.kind.noun());
        let mut problem = Problem::of(ErrorCode::Stale, detail);
        problem.more.etag = Some(current);
        Err(problem)
    }

    /// Stores an object. The change waits for [`Draft::finish_step`].
    pub fn put<T: Entity>(&mut self, row: T) -> Result<()> {
        let table = T::table(&self.state);
        let before = table.get(row.id()).cloned();
        if let Some(key) = row.key().filter(|key| before.as_deref().and_then(T::key) != Some(key))
            && table.by_key(key).is_some_and(|other| other.id() != row.id())
        {
            return Err(Problem::of(
                ErrorCode::AlreadyExists,
                format!("The {} “{key}” already exists. Use that one, or call this one something else.", T::NOUN),
            ));
        }
        self.push(Delta { before, after: Some(Arc::new(row)) })
    }

    /// Stores an object, as a step of its own. Tells whether that changed anything.
    pub fn save<T: Entity>(&mut self, action: AuditAction, row: T) -> Result<bool> {
        let target = row.reference();
        self.put(row)?;
        Ok(self.finish_step(action, target).is_some())
    }

    /// Deletes an object. The change waits for [`Draft::finish_step`].
    pub(crate) fn remove<T: Entity>(&mut self, id: T::Id) -> Result<()> {
        self.push(Delta { before: T::table(&self.state).get(id).cloned(), after: None })
    }

    /// Deletes an object, as a step of its own.
    pub fn delete<T: Entity>(&mut self, action: AuditAction, id: T::Id) -> Result<()> {
        self.remove::<T>(id)?;
        self.finish_step(action, Ref { kind: T::KIND, id: id.into() });
        Ok(())
    }

    /// Passes each object for which `uses` is true through `edit`, as a step of its own.
    pub(crate) fn edit_all<T: Entity>(
        &mut self,
        action: AuditAction,
        uses: impl Fn(&T) -> bool,
        edit: impl Fn(&mut T),
    ) -> Result<()> {
        let rows: Vec<_> = T::table(&self.state).iter().filter(|row| uses(row)).cloned().collect();
        for row in rows {
            let mut row = T::clone(&row);
            edit(&mut row);
            self.save(action, row)?;
        }
        Ok(())
    }

    /// Deletes each object for which `uses` is true.
    pub(crate) fn delete_all<T: Entity>(&mut self, action: AuditAction, uses: impl Fn(&T) -> bool) -> Result<()> {
        let ids: Vec<_> = T::table(&self.state).iter().filter(|row| uses(row)).map(|row| row.id()).collect();
        ids.into_iter().try_for_each(|id| self.delete::<T>(action, id))
    }

    fn push<T: Entity>(&mut self, delta: Delta<T>) -> Result<()> {
        if delta.before == delta.after {
            return Ok(());
        }
        let change = T::change(delta);
        guard::authorize(&self.viewer(), &change)?;
        integrity::validate(&self.state, &change)?;
        self.state.apply(&change);
        self.pending.push(change);
        Ok(())
    }

    /// Closes the waiting changes, if there are any, into one step.
    pub fn finish_step(&mut self, action: AuditAction, target: Ref) -> Option<&mut Step> {
        (!self.pending.is_empty()).then(|| self.record(action, Some(target)))
    }

    /// Adds a step whether or not anything changed, as for a sign-in or a refusal.
    pub fn record(&mut self, action: AuditAction, target: Option<Ref>) -> &mut Step {
        let changes = std::mem::take(&mut self.pending);
        let crosses = changes.iter().any(|change| crossing::crosses_campuses(&self.state, change));
        let step = self.steps.push_mut(Step { action, target, changes, detail: Detail::new() });
        if crosses { step.note("cross_campus", true) } else { step }
    }

    /// Tells the caller, in the preview, of an effect that the counts do not show.
    pub fn add_preview_note(&mut self, sentence: impl Into<String>) {
        let sentence = sentence.into();
        if !self.notes.contains(&sentence) {
            self.notes.push(sentence);
        }
    }

    /// Ends the write. It adds what follows from the changes, such as reopening reviewed items, and checks the rules on
    /// the tenant as a whole: the cap on admins, the last admin and the break-glass admin.
    pub fn finish(mut self) -> Result<Plan> {
        let actor = self.authority.require_actor()?;
        if !self.pending.is_empty() {
            return Err(Problem::of(
                ErrorCode::UnauditedChange,
                "A change had no audit event, so it was not made. Report this to the vendor.",
            ));
        }
        let (before, revoke_now) = (self.before.clone(), self.revoke_now);
        crate::directory::follow_mappings(&mut self, &before)?;
        let keeping_unmapped = crate::logins::unmapped::follow_mappings(&mut self, &before, revoke_now)?;
        crate::reviews::reopen_removed(&mut self)?;
        crate::folders::lookalikes::warn_of_new_ones(&mut self);
        admins::check_cap(&self.before, &self.state, self.now)?;
        if !self.idp_decides {
            admins::check_last(&self.before, &self.state, self.now)?;
            crate::sign_in_policy::check_break_glass(&self.before, &self.state, self.now)?;
        }
        let Self { before, state: after, authority, now, steps, login_activity, notes, .. } = self;
        Ok(Plan { before, after, authority, actor, now, steps, login_activity, notes, keeping_unmapped })
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;
    use crate::{
        campuses::{self, Campus},
        testing::{ADMIN, Tenant, body},
    };

    #[test]
    fn a_change_that_is_in_no_step_is_refused() {
        let campus = Campus { id: 3.into(), slug: "west".into(), name: "West".into() };
        assert_eq!(Tenant::new().refusal(ADMIN, |draft| draft.put(campus)), Some(ErrorCode::UnauditedChange));
    }

    #[test]
    fn a_write_to_an_outdated_version_is_refused() {
        let mut tenant = Tenant::new();
        let version = etag(tenant.state.campuses.by_key("north").unwrap());
        let rename = |draft: &mut Draft| {
            draft.set_if_match(Some(version.clone()));
            campuses::update(draft, "north", &body(json!({"name": "Far North"})))
        };
        assert_eq!(tenant.refusal(ADMIN, rename), None);
        assert_eq!(tenant.refusal(ADMIN, rename), Some(ErrorCode::Stale));
    }
}
