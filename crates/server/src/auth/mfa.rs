//! The second factor: who needs one, and spending its codes.

use campuscore_policy::{Authority, State, ids::UserId};
use campuscore_shared::{AuditAction, ErrorCode, Problem, Secret, auth::Capacity};

use super::{throttle::Limit, totp};
use crate::{
    Deployment, Result,
    commit::Write,
    secrets::tokens,
    store::{
        Sql, TenantId,
        authenticators::{self, Authenticator},
    },
};

const PURPOSE: &str = "authenticator key";
/// Wrong codes for one person in a throttle's window, from anywhere: only someone past the first factor can try.
const FAILURES: u32 = 5;
const RECOVERY_CODES: usize = 10;

fn identity(tenant: TenantId, user: UserId) -> String {
    format!("{tenant}/{}", user.0)
}

/// A code without the spaces, dashes and capitals that typing and pasting add.
pub fn plain(code: &Secret) -> String {
    code.expose().chars().filter(char::is_ascii_alphanumeric).collect::<String>().to_ascii_lowercase()
}

/// A recovery code has 80 random bits, so a fast hash is enough once it is salted with its owner.
fn recovery_hash(tenant: TenantId, user: UserId, code: &Secret) -> String {
    tokens::hash(&format!("{}/{}", identity(tenant, user), plain(code)))
}

pub fn code_required() -> Problem {
    Problem::of(ErrorCode::MfaRequired, "Enter the code from your authenticator app, or a recovery code.")
}

pub fn bad_code(field: &str) -> Problem {
    Problem::of(ErrorCode::BadCode, "This code is wrong, or has been used. Wait for the next one, and try again.")
        .in_field(field)
}

impl Deployment {
    /// Whether this person may do nothing without a second factor. `home` is the platform, for a superuser.
    pub(crate) fn requires_mfa(&self, home: &State, user: UserId, authority: &Authority) -> bool {
        use Capacity::*;
        home.tenant().require_mfa
            && matches!(authority.capacity(), Superuser | Support | InstitutionAdmin | CampusAdmin)
            && !self.options.is_exempt_from_mfa.is_some_and(|is_exempt| is_exempt(home, user))
    }

    pub(crate) async fn authenticator(&self, tenant: TenantId, user: UserId) -> Result<Option<Authenticator>> {
        authenticators::find(&self.db, tenant, user).await
    }

    /// Checks a code, and answers with the statement that spends it. That fails its transaction if another request
    /// has spent the code meanwhile.
    pub(crate) async fn check_code(&self, held: &Authenticator, code: &Secret, field: &str) -> Result<Sql> {
        let (tenant, user, digits) = (held.tenant, held.user, plain(code));
        let limits = [Limit::new(FAILURES, &["code", &identity(tenant, user)])];
        self.count_attempt(&limits).await?;
        let spend = if digits.len() == totp::DIGITS {
            let key = totp::Key::of(self.keys.unseal_stored(PURPOSE, &identity(tenant, user), &held.sealed_secret)?);
            let step = key.step_of(&digits, self.options.clock.now()).filter(|step| *step > held.last_step);
            step.map(|step| authenticators::spend_step(held, step))
        } else {
            let hash = recovery_hash(tenant, user, code);
            let is_unspent = authenticators::has_recovery_code(&self.db, tenant, user, &hash).await?;
            is_unspent.then(|| authenticators::spend_recovery_code(tenant, user, &hash))
        };
        let spend = spend.ok_or_else(|| bad_code(field))?;
        self.forgive_attempt(&limits).await?;
        Ok(spend.or_else(bad_code(field)))
    }

    /// Stores an authenticator, whose code for `step` has just been used.
    pub(crate) fn enrol(&self, write: &mut Write, user: UserId, key: &totp::Key, step: u64) -> Result<()> {
        let tenant = write.tenant_id();
        let sealed_secret = self.keys.seal(PURPOSE, &identity(tenant, user), key.bytes())?;
        let insert = authenticators::insert(&Authenticator {
            tenant,
            user,
            sealed_secret,
            last_step: step,
            enrolled_at: write.now(),
        });
        write.add_statement(insert.or_else(Problem::of(
            ErrorCode::AlreadyEnrolled,
            "An authenticator has just been set up. Use that one, or replace it under Account.",
        )));
        Ok(())
    }
}

/// Fails its transaction if the person has enrolled since it was found that they had not.
pub fn still_unenrolled(tenant: TenantId, user: UserId) -> Sql {
    authenticators::lock_if_absent(tenant, user).or_else(code_required())
}

/// Removes the authenticator, and its recovery codes with it.
pub fn remove(write: &mut Write, user: UserId) {
    write.add_statement(authenticators::delete(write.tenant_id(), user));
}

/// For someone who has lost both their authenticator and their recovery codes.
pub fn reset(write: &mut Write, user: UserId) {
    remove(write, user);
    write.end_sign_ins_of(user);
    write.record(AuditAction::MfaReset, Some(campuscore_policy::Ref::user(user)));
}

pub fn replace_recovery_codes(write: &mut Write, user: UserId) -> Vec<Secret> {
    let tenant = write.tenant_id();
    let codes = [(); RECOVERY_CODES].map(|()| Secret::new([4; 4].map(tokens::random_text).join("-")));
    let hashes = codes.iter().map(|code| recovery_hash(tenant, user, code));
    authenticators::replace_recovery_codes(tenant, user, hashes)
        .into_iter()
        .for_each(|statement| write.add_statement(statement));
    codes.into()
}
