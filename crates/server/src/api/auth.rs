//! Signing in and out.

use std::sync::Arc;

use campuscore_policy::{
    Actor, Authority, Entity, Ref, State, checks::Attempt, ids::UserId, sign_in_policy, state::Labelled, text,
};
use campuscore_shared::{
    AuditAction, ErrorCode, Named, Nothing, Problem, Saved, Secret,
    account::SignInMethod,
    api::*,
    auth::{Credentials, Health, Me, SignedIn},
    invitations::PastedInvitation,
};

use crate::{
    Result,
    auth::{
        callers::{self, Origin, actor_in},
        invitations, mfa, passwords,
        throttle::Limit,
    },
    commit::{Author, Write},
    deployment::{Tenant, denials::Denial},
    http::{Handle, Reply, RequestContext},
    secrets::tokens,
    store,
};

/// Failed sign-ins in a throttle's window: for one email from one address, from one address, and for one email.
const FAILURES: [u32; 3] = [5, 100, 50];

impl Handle for GetHealth {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        Ok(Health {
            status: "ok".to_owned(),
            id: cx.deployment.id().to_owned(),
            version: env!("CARGO_PKG_VERSION").to_owned(),
            deployment: cx.platform.state.tenant().name.clone(),
            sample: cx.deployment.options.is_labelled_as_sample,
        })
    }
}

impl Handle for GetReadiness {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        cx.deployment.db.probe().await.map(|()| Nothing {})
    }
}

fn me(cx: &RequestContext, home: &State, actor: Actor, must_enrol: bool) -> Me {
    let authority = Authority::of(home, actor, cx.now);
    let who = match actor {
        Actor::User(user) | Actor::Vendor(user) => home.people.get(user).map(|person| person.named()),
        Actor::Service(key) | Actor::VendorKey(key) => home.service_keys.get(key).map(|key| Named::new("", key.name())),
        Actor::System => None,
    };
    let Named { key: email, name } = who.unwrap_or_default();
    Me {
        email,
        name,
        capacity: authority.capacity(),
        tenant: (!matches!(actor, Actor::Vendor(_) | Actor::VendorKey(_))).then(|| home.tenant().named()),
        capabilities: authority.capabilities(),
        must_enrol,
        deployment: cx.platform.state.tenant().name.clone(),
        sample: cx.deployment.options.is_labelled_as_sample,
        now: cx.now,
    }
}

impl Handle for GetMe {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        Ok(me(cx, &cx.snapshot.state, cx.caller()?.actor, cx.must_enrol(&cx.authority)))
    }
}

fn bad_credentials() -> Problem {
    Problem::of(
        ErrorCode::BadCredentials,
        "The email or the password is wrong. Try again, or ask an admin for a new invitation.",
    )
}

pub(super) fn refuse_dry_run(cx: &RequestContext) -> Result<()> {
    if cx.is_dry_run() {
        Err(Problem::of(ErrorCode::InvalidQuery, "Signing in has no dry run. Leave dry_run out."))
    } else {
        Ok(())
    }
}

async fn audit_failure(cx: &RequestContext, tenant: &Tenant, user: UserId, code: &str) {
    let (tenant, target, code, attempt) =
        (tenant.id, Some(Ref::user(user)), code.to_owned(), Attempt::in_words("sign in".to_owned()));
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
pub(super) async fn complete_sign_in(
    cx: &RequestContext,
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
            audit_failure(cx, tenant, user, ErrorCode::MfaNotAsserted.as_str()).await;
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
        second_factor.into_iter().for_each(|spend| write.add_statement(spend));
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
async fn accounts(cx: &RequestContext, credentials: &Credentials) -> Result<Vec<Account>> {
    let Ok(email) = text::email(&credentials.email) else { return Ok(Vec::new()) };
    let canonical = text::canonical_email(&email);
    let mut accounts = Vec::new();
    for (id, user, hash) in store::passwords::by_email(&cx.deployment.db, [email, canonical]).await? {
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
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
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
        let unchanged = store::passwords::lock_if_unchanged(account.tenant.id, account.user, &account.hash)
            .or_else(bad_credentials());
        let code = self.body.code.as_ref();
        complete_sign_in(
            cx,
            &account.tenant,
            account.user,
            (SignInMethod::Password, CampusMfa::NotAsked),
            code,
            |write| write.add_statement(unchanged),
        )
        .await
    }
}

impl Handle for AcceptInvitation {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        let hash = tokens::hash(PastedInvitation::parse(self.body.invitation.expose())?.code.expose());
        let found = store::invitations::find(&cx.deployment.db, &hash, cx.now).await?;
        let (tenant, user) = found.ok_or_else(invitations::invalid)?;
        let password = passwords::hash(&self.body.password).await?;
        complete_sign_in(
            cx,
            &cx.deployment.tenant_by_id(tenant)?,
            user,
            (SignInMethod::Invitation, CampusMfa::NotAsked),
            self.body.code.as_ref(),
            |write| {
                write.add_statement(store::invitations::delete(&hash).or_else(invitations::invalid()));
                passwords::set(write, user, password);
                write.record(AuditAction::InvitationAccepted, Some(Ref::user(user)));
            },
        )
        .await
    }
}

impl Handle for SignOut {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        let caller = cx.caller()?;
        let not_a_person = || {
            Problem::of(ErrorCode::NotASignIn, "A service key is revoked, not signed out. Ask an admin to revoke it.")
        };
        let user = caller.user().ok_or_else(not_a_person)?;
        end_sign_in(cx, user, caller.token_hash.clone()).await
    }
}

pub(super) async fn end_sign_in(cx: &RequestContext, user: UserId, token_hash: String) -> Result<Saved<Nothing>> {
    cx.write_only(|write| {
        write.end_sign_ins(store::sign_ins::end(&token_hash));
        write.record(AuditAction::SignedOut, Some(Ref::user(user)));
        Ok(())
    })
    .await
}
