//! Logins that an identity provider vouches for: who the person is, and which roles their groups give.

mod identity;
pub mod next_login;
mod sync;
pub mod workbench;

use campuscore_shared::{
    Action, Problem, Timestamp,
    providers::{LoginOutcome, SyncOutcome},
};

pub use self::identity::{Identity, known, link, unlink};
use crate::{Draft, Result, State, claims::Claims, ids::UserId, providers::Provider, viewer::as_field};

pub struct LoggedIn {
    pub user: UserId,
    pub sync: SyncOutcome,
    pub roles_changed: bool,
    /// Why the sync failed, for the log.
    pub failure: Option<Problem>,
}

/// Finds or creates the person, and syncs their roles. Only a doubt about who they are refuses the login.
pub fn log_in(draft: &mut Draft, provider: &str, claims: &Claims) -> Result<LoggedIn> {
    draft.viewer().require(Action::ReportLogins)?;
    let provider =
        draft.viewer().find::<Provider>(provider).map_err(|problem| as_field::<Provider>(problem, "provider"))?;
    draft.for_the_idp(|draft| {
        let user = identity::identify(draft, &provider, claims)?;
        Ok(match sync::sync(draft, &provider, user, claims) {
            Ok((sync, roles_changed)) => LoggedIn { user, sync, roles_changed, failure: None },
            Err(problem) => LoggedIn { user, sync: SyncOutcome::Failed, roles_changed: false, failure: Some(problem) },
        })
    })
}

pub fn outcome(state: &State, user: UserId, sync: SyncOutcome, now: Timestamp) -> LoginOutcome {
    let held = state.roles.iter().filter(|role| state.holds(user, role.id, now));
    LoginOutcome { user: user.0, roles: crate::ids::sorted(held.map(|role| role.slug.clone())), sync }
}
