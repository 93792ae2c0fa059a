//! Signing in and out.

use std::sync::Arc;

use campuscore_policy::{Actor, Authority, Entity, Ref, State, ids::UserId, sign_in_policy, state::Labelled, text};
use campuscore_shared::{
    AuditAction, ErrorCode, Named, Nothing, Problem, Saved, Secret,
    account::SignInMethod,
    api::*,
    auth::{Credentials, Health, Me, SignedIn},
};

use crate::{
    Result,
    auth::{
        callers::{self, Origin, actor_in},
        invitations, mfa, passwords,
        throttle::Limit,
        tokens,
    },
    commit::{Author, Write},
    denials::Denial,
    deployment::Tenant,
    http::{Cx, Handle, Reply},
    store::sql,
};

/// Failed sign-ins in a throttle's window: for one email from one address, from one address, and for one email.
const FAILURES: [u32; 3] = [5, 100, 50];

impl Handle for GetHealth {
    async fn handle(self, cx: &Cx) -> Reply<Self> {
        Ok(Health {
            status: "ok".to_owned(),
            id: cx.deployment.id().to_owned(),
            version: env!("CARGO_PKG_VERSION").to_owned(),
            deployment: cx.platform.state.tenant().name.clone(),
            sample: cx.deployment.options.is_sample,
        })
    }
}

impl Handle for GetReadiness {
    async fn handle(self, cx: &Cx) -> Reply<Self> {
        cx.deployment.db.one(sql!("SELECT id FROM key_checks"), |_| Ok(())).await.map(|_| Nothing {})
    }
}

fn me(cx: &Cx, home: &State, actor: Actor, must_enrol: bool) -> Me {
    let authority = Authority::of(home, actor, cx.now);
    let who = match actor {
        Actor::User(user) | Actor::Vendor(user) => home.people.get(user).map(|person| person.named()),
        Actor::Service(key) => home.service_keys.get(key).map(|key| Named::new("", key.name())),
        Actor::System => None,
    };
    let Named { key: email, name } = who.unwrap_or_default();
    Me {
        email,
        name,
        capacity: authority.capacity(),
        tenant: (!matches!(actor, Actor::Vendor(_))).then(|| home.tenant().named()),
        capabilities: authority.capabilities(),
        must_enrol,
        deployment: cx.platform.state.tenant().name.clone(),
        sample: cx.deployment.options.is_sample,
        now: cx.now,
    }
}

impl Handle for GetMe {
    async fn handle(self, cx: &Cx) -> Reply<Self> {
        Ok(me(cx, &cx.snapshot.state, cx.caller()?.actor, cx.must_enrol(&cx.authority)))
    }
}

fn bad_credentials() -> Problem {
    Problem::of(
        ErrorCode::BadCredentials,
        "The email or the password is wrong. Try again, or ask an admin for a new invitation.",
    )
}

pub(super) fn refuse_dry_run(cx: &Cx) -> Result<()> {
    if cx.is_dry_run() {
        Err(Problem::of(ErrorCode::InvalidQuery, "Signing in has no dry run. Leave dry_run out."))
    } else {
        Ok(())
    }
}

async fn audit_failure(cx: &Cx, tenant: &Tenant, user: UserId, code: &str) {
    let (tenant, target, code, attempt) = (tenant.id, Some(Ref::user(user)), code.to_owned(), "sign in".to_owned());
    let denial = Denial { tenant, actor: Actor::System, action: AuditAction::SignInFailed, target, code, attempt };
    cx.deployment.audit_denial(denial).await;
}

/// What the first factor says of a second.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum CampusMfa {
    NotAsked,
    Asserted,
    /// It was asked for. Without an authenticator of ours, they must not get in and set one up.
    Missing,
}

/// Signs in a person who has proved who they are, and asks for their code if they have an authenticator. Every way
/// of signing in ends here. `confirm` holds the proof to account in the same transaction.
pub(super) async fn admit(
    cx: &Cx,
    tenant: &Arc<Tenant>,
    user: UserId,
    (method, campus_mfa): (SignInMethod, CampusMfa),
    code: Option<&Secret>,
    confirm: impl FnOnce(&mut Write),
) -> Result<SignedIn> {
    refuse_dry_run(cx)?;
    let held = cx.deployment.authenticator(tenant.id, user).await?;
    let second_factor = match &held {
        _ if campus_mfa == CampusMfa::Asserted => None,
        None if campus_mfa == CampusMfa::Missing => {
            audit_failure(cx, tenant, user, "mfa_not_asserted").await;
            let detail =
                "Your institution's sign-in did not use a second factor. Sign in again with one, or ask your admin.";
            return Err(Problem::of(ErrorCode::MfaNotAsserted, detail));
        }
        None => Some(mfa::still_unenrolled(tenant.id, user)),
        Some(held) => match cx.deployment.check_code(held, code.ok_or_else(mfa::code_required)?, "code").await {
            Ok(spend) => Some(spend),
            Err(problem) => {
                audit_failure(cx, tenant, user, &problem.code).await;
                return Err(problem);
            }
        },
    };
    let has_second_factor = held.is_some() || campus_mfa == CampusMfa::Asserted;
    let (actor, origin) = (actor_in(tenant, user), Origin { method, address: cx.address, has_second_factor });
    let sign_in = |write: &mut Write| {
        if !write.state().is_active(user) {
            return Err(bad_credentials());
        }
        write.authority().require_not_suspended()?;
        if method != SignInMethod::Sso {
            sign_in_policy::require_passwords(write.state(), user)?;
        }
        second_factor.into_iter().for_each(|spend| write.also(spend));
        confirm(write);
        let (token, expires_at) = callers::sign_in(write, user, &origin);
        let must_enrol = !has_second_factor && cx.deployment.requires_mfa(write.state(), user, write.authority());
        Ok(SignedIn { token, expires_at, me: me(cx, write.state(), actor, must_enrol) })
    };
    let outcome = cx.deployment.apply(tenant, Author::Caller(actor), sign_in).await;
    if let Err(problem @ Problem { status: 403, .. }) = &outcome {
        audit_failure(cx, tenant, user, &problem.code).await;
    }
    outcome
}

struct Account {
    tenant: Arc<Tenant>,
    named: Named,
    user: UserId,
    hash: String,
}

/// The active accounts that have this email and a password. One email can have an account in several tenants.
async fn accounts(cx: &Cx, credentials: &Credentials) -> Result<Vec<Account>> {
    let Ok(email) = text::email(&credentials.email) else { return Ok(Vec::new()) };
    let query = sql!(
        "SELECT people.tenant_id, people.id, passwords.hash FROM people JOIN passwords \
         ON passwords.tenant_id = people.tenant_id AND passwords.user_id = people.id \
         WHERE people.email IN (?, ?) ORDER BY people.tenant_id",
        email,
        text::canonical_email(&email),
    );
    let mut accounts = Vec::new();
    for (id, user, hash) in cx.deployment.db.all(query, |row| Ok((row.take()?, row.take()?, row.take()?))).await? {
        let tenant = cx.deployment.tenant_by_id(id)?;
        let snapshot = cx.deployment.snapshot(&tenant).await?;
        let named = snapshot.state.tenant().named();
        if snapshot.state.is_active(user) && credentials.tenant.as_ref().is_none_or(|slug| *slug == named.key) {
            accounts.push(Account { tenant, named, user, hash });
        }
    }
    Ok(accounts)
}

impl Handle for SignIn {
    async fn handle(self, cx: &Cx) -> Reply<Self> {
        let (email, address) = (text::canonical_email(&self.body.email), format!("{:?}", cx.address));
        let keys: [&[&str]; 3] = [&["sign-in", &email, &address], &["address", &address], &["email", &email]];
        let limits: Vec<Limit> = FAILURES.into_iter().zip(keys).map(|(most, key)| Limit::new(most, key)).collect();
        cx.deployment.count_attempt(&limits).await?;

        let (mut fitting, mut others) = (Vec::new(), Vec::new());
        for account in accounts(cx, &self.body).await? {
            let fits = passwords::verify(&self.body.password, account.hash.clone()).await?;
            if fits { &mut fitting } else { &mut others }.push(account);
        }
        if fitting.is_empty() {
            if others.is_empty() {
                passwords::verify_nothing(&self.body.password).await?;
            }
            for account in others {
                audit_failure(cx, &account.tenant, account.user, ErrorCode::BadCredentials.as_str()).await;
            }
            return Err(bad_credentials());
        }
        // Whoever holds one account of this email must not get free guesses at its others.
        if others.is_empty() {
            cx.deployment.forgive_attempt(&limits).await?;
        }
        let [account] = fitting.as_slice() else {
            let mut problem = Problem::of(ErrorCode::ChooseTenant, "You have several accounts here. Choose one.");
            problem.more.choices = fitting.into_iter().map(|account| account.named).collect();
            return Err(problem);
        };
        let unchanged = "UPDATE passwords SET hash = hash WHERE tenant_id = ? AND user_id = ? AND hash = ?";
        let unchanged = sql!(unchanged, account.tenant.id, account.user, account.hash).or_else(bad_credentials());
        let code = self.body.code.as_ref();
        admit(cx, &account.tenant, account.user, (SignInMethod::Password, CampusMfa::NotAsked), code, |write| {
            write.also(unchanged)
        })
        .await
    }
}

impl Handle for AcceptInvitation {
    async fn handle(self, cx: &Cx) -> Reply<Self> {
        let hash = tokens::hash_pasted(&self.body.invitation);
        let query = sql!("SELECT tenant_id, user_id FROM invitations WHERE hash = ? AND expires_at > ?", hash, cx.now);
        let found = cx.deployment.db.one(query, |cells| Ok((cells.take()?, cells.take()?))).await?;
        let (tenant, user) = found.ok_or_else(invitations::invalid)?;
        let password = passwords::hash(&self.body.password).await?;
        admit(
            cx,
            &cx.deployment.tenant_by_id(tenant)?,
            user,
            (SignInMethod::Invitation, CampusMfa::NotAsked),
            self.body.code.as_ref(),
            |write| {
                write.also(sql!("DELETE FROM invitations WHERE hash = ?", hash).or_else(invitations::invalid()));
                passwords::set(write, user, password);
                write.record(AuditAction::InvitationAccepted, Some(Ref::user(user)));
            },
        )
        .await
    }
}

impl Handle for SignOut {
    async fn handle(self, cx: &Cx) -> Reply<Self> {
        let caller = cx.caller()?;
        let not_a_person = || {
            Problem::of(ErrorCode::NotASignIn, "A service key is revoked, not signed out. Ask an admin to revoke it.")
        };
        let user = caller.user().ok_or_else(not_a_person)?;
        end_sign_in(cx, user, caller.token_hash.clone()).await
    }
}

pub(super) async fn end_sign_in(cx: &Cx, user: UserId, token_hash: String) -> Result<Saved<Nothing>> {
    cx.write_only(|write| {
        write.also_ending_sign_ins(sql!("DELETE FROM sign_ins WHERE hash = ?", token_hash));
        write.record(AuditAction::SignedOut, Some(Ref::user(user)));
        Ok(())
    })
    .await
}
