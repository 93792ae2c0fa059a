//! A person's own password, authenticator and sign-ins.

use campuscore_policy::{Actor, Ref, ids::UserId, listing, people};
use campuscore_shared::{
    AuditAction, ErrorCode, Problem, Secret,
    account::{Account, Enrolment, OwnSignIn, RecoveryCodes},
    api::*,
};

use crate::{
    Result,
    auth::{mfa, passwords, throttle::Limit, totp},
    commit::Write,
    http::{Handle, Reply, RequestContext},
    store,
};

const TICKET: &str = "enrolment ticket";
/// Wrong current passwords in a throttle's window.
const FAILURES: u32 = 5;
/// A sign-in's id is this much of its token's hash.
const ID_CHARS: usize = 16;

fn own_user(cx: &RequestContext) -> Result<UserId> {
    cx.caller()?
        .user()
        .ok_or_else(|| Problem::of(ErrorCode::NotASignIn, "A service key has no account. Sign in as a person."))
}

async fn own_password(cx: &RequestContext) -> Result<Option<String>> {
    store::passwords::hash_of(&cx.deployment.db, cx.tenant.id, own_user(cx)?).await
}

async fn own_sign_ins(cx: &RequestContext) -> Result<Vec<(String, OwnSignIn)>> {
    let current = &cx.caller()?.token_hash;
    let view = |row: store::sign_ins::SignIn| {
        let sign_in = OwnSignIn {
            id: row.hash.chars().take(ID_CHARS).collect(),
            method: row.method,
            address: row.address,
            created_at: row.created_at,
            expires_at: row.expires_at,
            is_current: row.hash == *current,
        };
        (row.hash, sign_in)
    };
    Ok(store::sign_ins::of(&cx.deployment.db, cx.tenant.id, own_user(cx)?, cx.now)
        .await?
        .into_iter()
        .map(view)
        .collect())
}

fn new_recovery_codes(cx: &RequestContext, write: &mut Write, user: UserId) -> RecoveryCodes {
    RecoveryCodes { recovery_codes: cx.unless_dry_run(mfa::replace_recovery_codes(write, user)).unwrap_or_default() }
}

impl Handle for GetAccount {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        let (tenant, user) = (cx.tenant.id, own_user(cx)?);
        Ok(Account {
            has_password: own_password(cx).await?.is_some(),
            enrolled_at: cx.deployment.authenticator(tenant, user).await?.map(|held| held.enrolled_at),
            recovery_codes_left: store::authenticators::recovery_codes_left(&cx.deployment.db, tenant, user).await?,
        })
    }
}

impl Handle for ListMySignIns {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        let search = listing::Search::new(self.list.q.as_deref());
        let all = own_sign_ins(cx).await?.into_iter().map(|(_, sign_in)| sign_in);
        let found = all.filter(|it| search.matches(&[it.address.as_deref().unwrap_or_default()])).collect();
        listing::page_by(found, &self.list, |it| (-it.created_at.0, it.id.clone()))
    }
}

impl Handle for EndMySignIn {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        let found = own_sign_ins(cx).await?.into_iter().find(|(_, sign_in)| sign_in.id == self.id);
        let (hash, _) = found.ok_or_else(|| Problem::not_found("You have no such sign-in. It may have ended."))?;
        super::auth::end_sign_in(cx, own_user(cx)?, hash).await
    }
}

impl Handle for ChangePassword {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        let (tenant, user) = (cx.tenant.id, own_user(cx)?);
        let none = || {
            Problem::of(
                ErrorCode::NoPassword,
                "You sign in through your institution, and have no password here. Change the one that you use there.",
            )
        };
        let wrong = || {
            Problem::of(ErrorCode::BadCredentials, "This is not your password. Type the one that you signed in with.")
                .with_status(422)
                .in_field("current_password")
        };
        let old = own_password(cx).await?.ok_or_else(none)?;
        let limits = [Limit::new(FAILURES, &["password", &tenant.to_string(), &user.0.to_string()])];
        cx.deployment.count_attempt(&limits).await?;
        if !passwords::verify(&self.body.current_password, old.clone()).await? {
            return Err(wrong());
        }
        cx.deployment.forgive_attempt(&limits).await?;
        let new = passwords::hash(&self.body.password).await?;
        cx.write_only(|write| {
            write.add_statement(store::passwords::replace(tenant, user, &old, &new).or_else(wrong()));
            cx.caller()?.end_other_sign_ins(write, user);
            write.record(AuditAction::PasswordChanged, Some(Ref::user(user)));
            Ok(())
        })
        .await
    }
}

impl Handle for StartEnrolment {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        let (user, key, home) = (own_user(cx)?, totp::Key::random(), &cx.snapshot.state);
        let email = home.people.get(user).map(|person| person.email.as_str()).unwrap_or_default();
        let uri = key.uri(&format!("CampusCore {}", home.tenant().name), email);
        Ok(Enrolment {
            secret: key.base32(),
            qr: totp::qr_rows(&uri)?,
            uri,
            ticket: Secret::new(cx.deployment.keys.seal(TICKET, &cx.caller()?.token_hash, key.bytes())?),
            replaces: cx.deployment.authenticator(cx.tenant.id, user).await?.is_some(),
        })
    }
}

impl Handle for ConfirmEnrolment {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        let (user, caller, deployment) = (own_user(cx)?, cx.caller()?, &cx.deployment);
        let foreign = || Problem::of(ErrorCode::TicketInvalid, "This key was made for another sign-in. Start again.");
        let key = deployment.keys.unseal(TICKET, &caller.token_hash, self.body.ticket.expose()).ok_or_else(foreign)?;
        let key = totp::Key::of(key);
        let step = key.step_of(&mfa::plain(&self.body.code), deployment.options.clock.now());
        let step = step.ok_or_else(|| mfa::bad_code("code"))?;
        let spend = match (deployment.authenticator(cx.tenant.id, user).await?, &self.body.current_code) {
            (Some(held), Some(code)) => Some(deployment.check_code(&held, code, "current_code").await?),
            (Some(_), None) => return Err(mfa::code_required().in_field("current_code")),
            (None, _) => None,
        };
        cx.write_plain(|write| {
            if let Some(spend) = spend {
                write.add_statement(spend);
                mfa::remove(write, user);
            }
            deployment.enrol(write, user, &key, step)?;
            write.add_statement(store::sign_ins::note_second_factor(&caller.token_hash));
            caller.end_other_sign_ins(write, user);
            write.record(AuditAction::MfaEnrolled, Some(Ref::user(user)));
            Ok(new_recovery_codes(cx, write, user))
        })
        .await
    }
}

impl Handle for ReplaceRecoveryCodes {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        let user = own_user(cx)?;
        let held = cx.deployment.authenticator(cx.tenant.id, user).await?;
        let held = held.ok_or_else(|| Problem::of(ErrorCode::NotEnrolled, "Set up an authenticator first."))?;
        let spend = cx.deployment.check_code(&held, &self.body.code, "code").await?;
        cx.write_plain(|write| {
            write.add_statement(spend);
            write.record(AuditAction::RecoveryCodesReplaced, Some(Ref::user(user)));
            Ok(new_recovery_codes(cx, write, user))
        })
        .await
    }
}

impl Handle for ResetPersonMfa {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        cx.write_only(|write| {
            let user = people::open_to_take(write, &self.user)?.id;
            // Otherwise a stolen sign-in could swap the authenticator without knowing a code.
            if write.authority().acts_as(Actor::User(user)) {
                let detail = "Replace your own authenticator under Account, or ask another admin to reset it.";
                return Err(Problem::of(ErrorCode::OwnMfa, detail));
            }
            mfa::reset(write, user);
            Ok(())
        })
        .await
    }
}
