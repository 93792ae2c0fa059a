//! Who a login is.

use std::sync::Arc;

use campuscore_shared::{AuditAction, ErrorCode, Problem};

use super::{Link, LoginIssue, issuers, issues, links};
use crate::{
    Draft, Entity, Ref, Result, State,
    claims::{self, Claims},
    directory,
    ids::UserId,
    people::{self, Person, User, addresses},
    providers::Provider,
    roles::INSTITUTION_ADMIN,
    spelling, text,
    viewer::missing,
};

/// What a login says of its person.
pub(super) struct Login<'a> {
    pub provider: &'a Provider,
    claims: &'a Claims,
    issuer: Option<String>,
    pub subject: Option<String>,
    /// Those at allowed domains come first. The first of all is the one that a host is taken to use.
    pub emails: Vec<String>,
    is_verified: bool,
    institution_id: Option<String>,
}

pub(super) enum Identified {
    Linked(Arc<Link>),
    /// The first login of someone whom the email introduces.
    Introduced(UserId),
    Stranger,
}

/// Why a login is refused, or needs an admin although it is not.
pub(super) struct LoginProblem {
    /// For whoever logged in.
    pub problem: Problem,
    /// For the admin.
    pub cause: String,
    /// The address that it is about, unless that is the login's first.
    pub email: Option<String>,
    pub contests: bool,
}

fn login_problem(problem: Problem, cause: impl Into<String>) -> LoginProblem {
    LoginProblem { problem, cause: cause.into(), email: None, contests: false }
}

fn conflict(cause: &str) -> LoginProblem {
    let detail = "This email belongs to an account that a login cannot claim. An admin can settle it under Findings.";
    login_problem(Problem::of(ErrorCode::AccountConflict, detail), cause)
}

fn deactivated() -> LoginProblem {
    let problem = Problem::of(ErrorCode::UserDeactivated, "This person is deactivated. An admin can reactivate them.");
    login_problem(problem, "the person is deactivated")
}

impl<'a> Login<'a> {
    pub fn read(provider: &'a Provider, claims: &'a Claims) -> Self {
        let names = &provider.claims;
        let mut emails = claims::emails(claims, &names.email);
        emails.retain(|email| !addresses::is_stand_in(email));
        emails.sort_by_key(|email| !provider.allows(email));
        Self {
            provider,
            claims,
            issuer: claims::single(claims, "iss"),
            subject: claims::single(claims, &names.external_id).and_then(|it| links::subject(&it).ok()),
            emails,
            is_verified: provider.trust_emails || !claims::is_unverified(claims, &names.email),
            institution_id: claims::single(claims, &names.institution_id).and_then(|it| text::institution_id(&it).ok()),
        }
    }

    pub fn full_name(&self) -> Option<String> {
        let (names, single) = (&self.provider.claims, |name: &String| claims::single(self.claims, name));
        let parts = || [&names.given_name, &names.family_name].into_iter().filter_map(single);
        let joined = || parts().reduce(|given, family| format!("{given} {family}"));
        text::name(&single(&names.name).or_else(joined)?).ok()
    }

    /// The key of its link. `None` if it has no subject, or comes from another issuer.
    pub fn key(&self, state: &State) -> Option<String> {
        let issuer = issuers::current(state, self.provider.id)?;
        let is_ours = |url: &String| issuer.url.is_empty() || issuers::bare(url) == issuers::bare(&issuer.url);
        Some(links::key(issuer.id, self.subject.as_ref()?)).filter(|_| self.issuer.as_ref().is_none_or(is_ours))
    }

    fn lacks(&self, claim: &str) -> LoginProblem {
        let (detail, cause) = match claims::find(self.claims, claim) {
            None => (format!("The login has no “{claim}” claim. Check the provider's claim names."), "is missing"),
            Some(_) => (
                format!("The login's “{claim}” claim is blank, or cannot be read exactly. Send it as a string."),
                "cannot be read",
            ),
        };
        login_problem(
            Problem::of(ErrorCode::MissingClaim, detail).in_field("claims"),
            format!("its “{claim}” claim {cause}"),
        )
    }

    fn unverified(&self) -> LoginProblem {
        let detail =
            "The identity provider has not verified this email. Verify it there, or have an admin link the account.";
        login_problem(Problem::of(ErrorCode::EmailUnverified, detail), "the provider has not verified the email")
    }

    /// The provider's limits, which hold at every login.
    pub fn check_limits(&self, state: &State) -> Result<(), LoginProblem> {
        let refused = |code, cause: String| {
            let detail =
                "This account is not one that the institution lets in. Use your institution's own, or ask its admin.";
            Err(login_problem(Problem::of(code, detail), cause))
        };
        let is_domain_allowed = match self.emails.first() {
            Some(email) => self.provider.allows(email),
            None => self.provider.allowed_domains.is_empty(),
        };
        if !is_domain_allowed {
            return refused(ErrorCode::DomainNotAllowed, "it has no email at an allowed domain".to_owned());
        }
        for (name, allowed) in &self.provider.required_claims {
            let values = claims::values(self.claims, name, self.provider.separator);
            let is_sent = |required: &str| values.iter().any(|value| spelling::key(value) == spelling::key(required));
            let mut required_values = allowed.iter().filter_map(|id| state.idp_groups.name(*id));
            if !required_values.any(is_sent) {
                return refused(
                    ErrorCode::ClaimRequired,
                    format!("its “{name}” claim has none of the required values"),
                );
            }
        }
        Ok(())
    }

    /// Who this is, going by the state alone.
    pub fn identify(&self, state: &State, is_superusers: &dyn Fn(&str) -> bool) -> Result<Identified, LoginProblem> {
        if self.subject.is_none() {
            return Err(self.lacks(&self.provider.claims.external_id));
        }
        let Some(key) = self.key(state) else {
            let detail = "This login comes from another issuer than the provider's. An admin can change the issuer, \
                or add a provider for this one.";
            let cause =
                format!("it comes from another issuer, {}", text::excerpt(self.issuer.as_deref().unwrap_or_default()));
            return Err(login_problem(Problem::of(ErrorCode::WrongIssuer, detail), cause));
        };
        let Some(link) = state.links.by_key(&key) else {
            return self.check_limits(state).and_then(|()| self.introduce(state, is_superusers));
        };
        let checked = self.check_limits(state).and_then(|()| self.check_same_person(state, link));
        match checked.and_then(|()| state.is_active(link.user).then_some(()).ok_or_else(deactivated)) {
            Ok(()) => Ok(Identified::Linked(link.clone())),
            // The host may go on by the address, though the login is refused.
            Err(refusal) => Err(match self.clash(state, link.user) {
                Some(clash) => LoginProblem { problem: refusal.problem, ..clash },
                None => refusal,
            }),
        }
    }

    /// Refuses a linked subject that shows signs of being someone else's by now, as a recycled username would.
    fn check_same_person(&self, state: &State, link: &Link) -> Result<(), LoginProblem> {
        let has_their_email = self.emails.iter().any(|email| state.keeper_of_email(email) == Some(link.user));
        if link.awaits_issuer && self.issuer.is_some() && !(self.is_verified && has_their_email) {
            return Err(conflict(
                "its subject was linked before the provider had an issuer, and it lacks that person's verified email",
            ));
        }
        let own = state.people.get(link.user).and_then(|person| person.institution_id.as_ref());
        let is_anothers = |given: &&String| own.map_or(state.by_institution_id(given).is_some(), |own| own != *given);
        let Some(given) = self.institution_id.as_ref().filter(is_anothers) else { return Ok(()) };
        let detail = "The login's institution ID is not that of its account. An admin can settle it under Findings.";
        let cause = format!("its institution ID, {given}, is not theirs here");
        Err(LoginProblem {
            contests: has_their_email,
            ..login_problem(Problem::of(ErrorCode::IdentityClash, detail), cause)
        })
    }

    fn introduce(&self, state: &State, is_superusers: &dyn Fn(&str) -> bool) -> Result<Identified, LoginProblem> {
        if !self.is_verified {
            return Err(self.unverified());
        }
        let Some(email) = self.emails.first() else { return Err(self.lacks(&self.provider.claims.email)) };
        if is_superusers(email) {
            return Err(conflict("the email is a superuser's"));
        }
        let contest = |cause| Err(LoginProblem { contests: true, ..conflict(cause) });
        let person = state.people.by_key(email);
        let user = person.map(|person| person.id);
        let numbered = self.institution_id.as_ref().and_then(|id| state.by_institution_id(id));
        if let Some(person) = person {
            let has_other_number = person
                .institution_id
                .as_ref()
                .zip(self.institution_id.as_ref())
                .is_some_and(|(own, given)| own != given);
            if state.users.get(person.id).is_some_and(|it| it.assigned_until(INSTITUTION_ADMIN).is_some()) {
                return contest("the email is an admin's");
            } else if state.links_of(person.id).next().is_some() {
                return contest("the email's keeper is linked to another subject");
            } else if has_other_number || numbered.is_some_and(|other| other != person.id) {
                return contest("the email's keeper has another institution ID");
            } else if state.is_contested(email) {
                return contest("the email is in doubt");
            } else if !state.is_active(person.id) {
                return Err(deactivated());
            } else if directory::is_on_the_way_out(state, person.id) {
                return contest("the email's keeper has left the directory");
            }
        } else if state.by_former_email(email).is_some() {
            return contest("the email is someone's former address");
        } else if let Some(other) = numbered.and_then(|other| state.people.get(other)) {
            return Err(LoginProblem {
                email: Some(other.email.clone()),
                ..conflict("its institution ID is that of a person with another email")
            });
        }
        // It may be theirs under another name, or an alias that was passed on.
        if let Some(other) =
            self.emails.iter().find(|it| state.keeper_of_email(it).is_some_and(|keeper| Some(keeper) != user))
        {
            return Err(LoginProblem {
                email: Some(other.clone()),
                contests: true,
                ..conflict("one of its further emails is someone else's")
            });
        }
        match user {
            Some(user) => Ok(Identified::Introduced(user)),
            None if self.provider.create_people => Ok(Identified::Stranger),
            None => {
                let detail = "The institution has not added you yet, and a login adds nobody. Ask its admin.";
                Err(login_problem(
                    Problem::of(ErrorCode::NotProvisioned, detail),
                    "nobody has this email, and the provider adds no people",
                ))
            }
        }
    }

    /// Whether this person's login names someone else. Verified or not, a host may take it at its word.
    pub fn clash(&self, state: &State, user: UserId) -> Option<LoginProblem> {
        let email =
            self.emails.iter().find(|email| state.keeper_of_email(email).is_some_and(|keeper| keeper != user))?;
        Some(LoginProblem { contests: true, email: Some(email.clone()), ..conflict("the email is someone else's") })
    }
}

/// Finds, links or creates the person, and brings their details up to date. Answers with their link.
pub(super) fn admit(draft: &mut Draft, login: &Login) -> Result<Link> {
    let provider = login.provider;
    let verdict = login.identify(draft.state(), &|email| draft.is_superusers(email)).map_err(|it| it.problem)?;
    bind_issuer(draft, login)?;
    let issuer =
        issuers::current(draft.state(), provider.id).cloned().ok_or_else(|| missing::<Provider>(&provider.slug))?;
    let (subject, awaits_issuer) = (login.subject.as_deref().unwrap_or_default(), issuer.url.is_empty());
    let link = match verdict {
        Identified::Linked(link) => {
            Link { awaits_issuer: link.awaits_issuer && login.issuer.is_none(), ..(*link).clone() }
        }
        Identified::Introduced(user) => Link { awaits_issuer, ..links::store(draft, user, &issuer, subject)? },
        Identified::Stranger => {
            let (email, name) =
                (login.emails.first().map_or("", String::as_str), login.full_name().unwrap_or_default());
            let user = people::add(draft, User::new(draft.state()), email, &name)?;
            Link { awaits_issuer, ..links::store(draft, user, &issuer, subject)? }
        }
    };
    let person = as_told(draft, login, &link);
    let has_their_email = match login.is_verified && !login.emails.is_empty() {
        true => login.emails.iter().any(|email| addresses::is_same(email, &person.email)),
        false => link.has_their_email,
    };
    let user = draft.state().users.get(link.user).cloned().ok_or_else(|| missing::<User>(""))?;
    people::save(draft, AuditAction::PersonUpdated, User::clone(&user), person)?;
    report(draft, login, &link)?;
    let link = Link { last_login_at: Some(draft.now()), has_their_email, ..link };
    draft.put_unchecked_login_activity(link.clone());
    people::last_login::note(draft, link.user, draft.now());
    Ok(link)
}

/// The first login that names an issuer binds the provider to it.
fn bind_issuer(draft: &mut Draft, login: &Login) -> Result<()> {
    let unbound = issuers::current(draft.state(), login.provider.id).filter(|issuer| issuer.url.is_empty()).cloned();
    let (Some(issuer), Some(url)) = (unbound, &login.issuer) else { return Ok(()) };
    draft.put(issuers::Issuer { url: issuers::url(url)?, ..issuers::Issuer::clone(&issuer) })?;
    draft.record(AuditAction::ProviderBound, Some(login.provider.reference())).note("issuer", url);
    Ok(())
}

/// The person as the login describes them, less whatever is someone else's.
fn as_told(draft: &Draft, login: &Login, link: &Link) -> Person {
    let (state, mut person) = (draft.state(), people::person_of(draft, link.user));
    let owned = directory::owned_details(state, link.user);
    person.name = login.full_name().filter(|_| owned.name.is_empty()).unwrap_or(person.name);
    let department =
        claims::single(login.claims, &login.provider.claims.department).and_then(|it| text::name(&it).ok());
    person.department = department.filter(|_| owned.department.is_empty()).unwrap_or(person.department);
    let free_number = login.institution_id.clone().filter(|id| state.by_institution_id(id).is_none());
    person.institution_id = person.institution_id.or(free_number);

    // Two providers that know them by two addresses must not take turns.
    let is_vouched_for = !owned.email.is_empty()
        || login.emails.iter().any(|email| addresses::is_same(email, &person.email))
        || state.links_of(link.user).any(|other| other.id != link.id && other.has_their_email && other.is_live(state));
    let is_free =
        |email: &&String| state.keeper_of_email(email).is_none_or(|it| it == link.user) && !draft.is_superusers(email);
    match login.emails.first().filter(|_| login.is_verified).filter(is_free) {
        // An admin or a file may still mean them by it.
        Some(email) if is_vouched_for => person.add_former_emails([email.clone()]),
        Some(email) => person.move_to(email.clone()),
        None => {}
    }
    person
}

/// Raises the issue that an admitted login has, or ends the one that it had.
fn report(draft: &mut Draft, login: &Login, link: &Link) -> Result<()> {
    if let Some(clash) = login.clash(draft.state(), link.user) {
        return issues::raise(draft, login, AuditAction::LoginClashed, clash);
    }
    // Only a login with another address shows that they no longer go by the contested one.
    let is_over = |issue: &&Arc<LoginIssue>| !issue.contests || !login.emails.is_empty();
    if let Some(id) = draft.state().login_issues.by_key(&link.key).filter(is_over).map(|issue| issue.id) {
        draft.remove::<LoginIssue>(id)?;
        draft.record(AuditAction::LoginIssueEnded, Some(Ref::user(link.user))).note("issue", id);
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;
    use crate::{
        Actor, logins, providers,
        testing::{Tenant, body},
    };

    fn refusal(tenant: &mut Tenant, subject: &str, email: &str) -> Option<ErrorCode> {
        let claims = body(json!({"sub": subject, "email": email}));
        tenant.refusal(Actor::System, |draft| logins::log_in(draft, "idp", &claims))
    }

    #[test]
    fn an_email_introduces_a_person_once_and_later_logins_go_by_the_subject() {
        let mut tenant = Tenant::new();
        let ada = tenant.person("ada", "north");
        assert_eq!(refusal(&mut tenant, "first", "ada@example.edu"), None);
        assert_eq!(refusal(&mut tenant, "second", "ada@example.edu"), Some(ErrorCode::AccountConflict));

        assert_eq!(refusal(&mut tenant, "first", "lovelace@example.edu"), None);
        assert_eq!(people::lookup(&tenant.state, "lovelace@example.edu").unwrap().id, ada);
    }

    #[test]
    fn an_email_never_introduces_an_admin() {
        assert_eq!(refusal(&mut Tenant::new(), "first", "admin@example.edu"), Some(ErrorCode::AccountConflict));
    }

    #[test]
    fn a_subdomain_of_an_allowed_domain_is_not_allowed() {
        let mut tenant = Tenant::new();
        let settings = json!({"name": "IdP", "allowed_domains": ["example.edu"]});
        tenant.set_up(|draft| providers::put(draft, "idp", &body(settings)));
        assert_eq!(refusal(&mut tenant, "first", "ada@example.edu"), None);
        assert_eq!(refusal(&mut tenant, "second", "bo@alumni.example.edu"), Some(ErrorCode::DomainNotAllowed));
    }
}
