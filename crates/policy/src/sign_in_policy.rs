//! Turning passwords off. One admin keeps theirs, for the day on which the identity provider is down.

use campuscore_shared::{AuditAction, ErrorCode, Problem, Timestamp, identity as wire};

use crate::{
    Draft, Entity, Result, State, Viewer, admins,
    ids::UserId,
    people::{self, User},
    tenants::Settings,
    text,
    viewer::etag,
};

/// Refuses a password, and the invitation that would set one, to all but the break-glass admin.
pub fn require_passwords(state: &State, user: UserId) -> Result<()> {
    match state.tenant().break_glass {
        Some(admin) if admin != user => Err(Problem::of(
            ErrorCode::PasswordsOff,
            "This institution has turned passwords off. Its people sign in through its identity provider.",
        )),
        _ => Ok(()),
    }
}

fn is_permanent_admin(state: &State, user: UserId, now: Timestamp) -> bool {
    admins::full_admins(state, now).contains(&(user, User::FOREVER))
}

/// Answers with the break-glass admin, if passwords are now off.
pub fn set(draft: &mut Draft, new: &wire::SignInSettings) -> Result<Option<UserId>> {
    const FIELD: &str = "break_glass_admin";
    let old = draft.state().tenant().clone();
    draft.expect_version(old.reference(), etag(&old.break_glass))?;
    let break_glass = match (new.passwords, &new.break_glass_admin) {
        (true, None) => None,
        (true, Some(_)) => {
            return Err(text::invalid(FIELD, "With passwords on, there is no break-glass admin. Leave it out."));
        }
        (false, None) => return Err(text::invalid(FIELD, "Name the one admin who keeps a password.")),
        (false, Some(key)) => Some(people::resolve(&draft.viewer(), FIELD, key)?),
    };
    if break_glass.is_some_and(|admin| !is_permanent_admin(draft.state(), admin, draft.now())) {
        return Err(text::invalid(FIELD, "Choose an admin of all campuses whose role has no expiry."));
    }
    if draft.save(AuditAction::SignInPolicyUpdated, Settings { break_glass, ..old })? {
        draft.add_preview_note(match break_glass {
            Some(admin) => format!(
                "Only {} can sign in with a password. Everyone else who did is signed out.",
                draft.viewer().person_named(admin).name
            ),
            None => "Everyone who has a password can sign in with it again.".to_owned(),
        });
    }
    Ok(break_glass)
}

/// An admin whom emergency access recovers signs in by invitation. With passwords off, that must be the break-glass
/// admin or their replacement, so that the vendor never takes the password from an admin who stays.
pub(crate) fn hand_over(draft: &mut Draft, replaced: Option<UserId>, admin: UserId) -> Result<()> {
    let old = draft.state().tenant().clone();
    let Some(holder) = old.break_glass.filter(|holder| *holder != admin) else { return Ok(()) };
    if replaced != Some(holder) && is_permanent_admin(draft.state(), holder, draft.now()) {
        let name = draft.viewer().person_named(holder).key;
        let detail = format!("Passwords are off here for all but {name}. Recover that admin, or replace them.");
        return Err(Problem::of(ErrorCode::BreakGlassAdmin, detail));
    }
    draft.add_preview_note("Passwords are off here, so this person becomes the break-glass admin.");
    draft.save(AuditAction::SignInPolicyUpdated, Settings { break_glass: Some(admin), ..old }).map(drop)
}

pub(crate) fn check_break_glass(before: &State, after: &State, now: Timestamp) -> Result<()> {
    match after.tenant().break_glass {
        Some(admin) if is_permanent_admin(before, admin, now) && !is_permanent_admin(after, admin, now) => {
            let detail = "This is the break-glass admin. First choose another, or turn passwords on.";
            Err(Problem::of(ErrorCode::BreakGlassAdmin, detail))
        }
        _ => Ok(()),
    }
}

/// Whether passwords are on and, if not, who keeps one.
pub fn view(viewer: &Viewer) -> wire::SignInPolicy {
    let admin = viewer.state.tenant().break_glass;
    let break_glass_admin = admin.map(|admin| viewer.person_named(admin));
    wire::SignInPolicy { passwords: admin.is_none(), break_glass_admin, etag: etag(&admin) }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;
    use crate::testing::{ADMIN, Tenant, body, key};

    #[test]
    fn with_passwords_off_one_admin_keeps_theirs_and_must_stay_an_admin() {
        let (mut tenant, break_glass) = (Tenant::new(), UserId(1));
        let other = tenant.person("ada", "north");
        tenant.grant_role(ADMIN, other, json!({"role": "institution_admin", "reach": "all"}));
        let off = json!({"passwords": false, "break_glass_admin": key(break_glass)});
        tenant.write(ADMIN, |draft| set(draft, &body(off))).unwrap();

        assert!(require_passwords(&tenant.state, break_glass).is_ok());
        assert!(require_passwords(&tenant.state, other).unwrap_err().is(ErrorCode::PasswordsOff));
        let remove = |draft: &mut Draft| people::revoke_role(draft, &key(break_glass), "institution_admin", None);
        assert_eq!(tenant.refusal(ADMIN, remove), Some(ErrorCode::BreakGlassAdmin));
    }
}
