//! AuthZEN's questions, put as [`checks`] of our own. Nothing is decided here.

mod search;

use campuscore_shared::{
    Decision, ErrorCode, Problem,
    authzen::*,
    checks::{MAX_BATCH, Question},
    permissions::Resource,
};
use serde_json::Value;

pub use self::search::{actions, resources, subjects};
use crate::{Result, State, Viewer, checks, ids, logins::links, people, permissions, text};

/// A batch repeats its defaults for each of its questions.
const MAX_TEXT_BYTES: usize = 2048;
const USER: &str = "user";

/// A question, or the denial of one that names what does not exist.
type Asked<T> = Result<T, Decision>;

fn invalid(detail: impl Into<String>) -> Problem {
    Problem::of(ErrorCode::InvalidAccessRequest, detail)
}

fn required<'a>(path: &str, text: Option<&'a String>) -> Result<&'a str> {
    match text.map(String::as_str) {
        None | Some("") => Err(invalid(format!("The request has no {path}."))),
        Some(text) if text.len() > MAX_TEXT_BYTES => Err(invalid(format!("The {path} is over 2,048 bytes long."))),
        Some(text) => Ok(text),
    }
}

fn require_user(subject: Option<&AccessSubject>) -> Result<Asked<()>> {
    let is_user = required("subject.type", subject.and_then(|it| it.kind.as_ref()))? == USER;
    Ok(is_user.then_some(()).ok_or(Decision::deny("unknown_type", "The only type of subject is user.")))
}

fn subject_of(state: &State, subject: Option<&AccessSubject>) -> Result<Asked<String>> {
    let (kind, id) = (require_user(subject)?, required("subject.id", subject.and_then(|it| it.id.as_ref()))?);
    Ok(kind.and_then(|()| person_named(state, id)))
}

/// A gateway passes on its token's subject, bare. That is enough while there is one provider that it can be from, and
/// while nobody else can be meant.
fn person_named(state: &State, id: &str) -> Asked<String> {
    let provider = state.providers.iter().next().filter(|_| state.providers.len() == 1);
    let name = provider.map(|provider| links::name(provider, id));
    let linked = name.and_then(|name| Some((links::named(state, &name)?.user, name)));
    let is_ambiguous = match &linked {
        // Where subjects look like our ids, this may be the subject of someone who is not linked yet.
        None => ids::number(id).is_some() && state.has_numbered_subjects(),
        Some((user, _)) => match people::lookup(state, id) {
            Some(named) => named.id != *user || people::lookup_certain(state, id).is_err(),
            None => state.by_former_email(&text::email_key(id)).is_some(),
        },
    };
    if is_ambiguous {
        let why = "This may be one person's subject, and another's email or id. Write link:PROVIDER:SUBJECT, or id:N.";
        return Err(Decision::deny(ErrorCode::AmbiguousPerson.as_str(), why));
    }
    Ok(linked.map_or_else(|| id.to_owned(), |(_, name)| name))
}

/// What kind of thing a resource is.
#[derive(Clone, Copy)]
enum Kind<'a> {
    Folder,
    Feature,
    Declared(&'a permissions::ResourceType),
}

impl<'a> Kind<'a> {
    fn of(state: &'a State, resource: Option<&AccessResource>) -> Result<Asked<Self>> {
        let name = required("resource.type", resource.and_then(|it| it.kind.as_ref()))?;
        let by_model = || {
            let mut all =
                state.resource_types.iter().filter(|it| it.key.split_once('.').is_some_and(|it| it.1 == name));
            all.next().filter(|_| all.next().is_none())
        };
        Ok(match name {
            "folder" => Ok(Self::Folder),
            "feature" => Ok(Self::Feature),
            _ => (state.resource_types.by_key(name).or_else(by_model).map(|it| Self::Declared(it)))
                .ok_or(Decision::deny("unknown_type", "No such resource type is declared. Write it as app.model.")),
        })
    }

    fn actions(self) -> Vec<&'a str> {
        match self {
            Self::Folder => vec!["read"],
            Self::Feature => vec!["use"],
            Self::Declared(kind) => kind.actions.iter().map(String::as_str).collect(),
        }
    }

    /// An action is looked up before it is joined to the id, so that a dot in it cannot pass for part of that.
    fn require(self, action: &str) -> Asked<Self> {
        let denial = Decision::deny("unknown_action", "The resource's type has no such action.");
        self.actions().contains(&action).then_some(self).ok_or(denial)
    }
}

fn action_of(action: Option<&AccessAction>) -> Result<&str> {
    required("action.name", action.and_then(|it| it.name.as_ref()))
}

fn id_of(resource: Option<&AccessResource>) -> Result<&str> {
    required("resource.id", resource.and_then(|it| it.id.as_ref()))
}

fn facts_of(state: &State, resource: Option<&AccessResource>) -> Result<Resource> {
    let Some(properties) = resource.and_then(|it| it.properties.as_ref()) else { return Ok(Resource::default()) };
    let text = |name: &str, value: &Option<Value>| match value {
        None => Ok(None),
        Some(Value::String(text)) if text.len() <= MAX_TEXT_BYTES => Ok(Some(text.clone())),
        Some(_) => Err(invalid(format!("The resource's {name} must be a string of at most 2,048 bytes."))),
    };
    Ok(Resource {
        owner: text("owner", &properties.owner)?.and_then(|owner| person_named(state, &owner).ok()),
        state: text("state", &properties.state)?,
        campus: text("campus", &properties.campus)?,
    })
}

/// The check of an action on a resource, about nobody yet.
fn question_on(state: &State, resource: Option<&AccessResource>, action: &str) -> Result<Asked<Question>> {
    let (kind, id) = (Kind::of(state, resource)?, id_of(resource)?.to_owned());
    Ok(Ok(match kind.and_then(|kind| kind.require(action)) {
        Err(denial) => return Ok(Err(denial)),
        Ok(Kind::Folder) => Question { folder: Some(id), ..Question::default() },
        Ok(Kind::Feature) => Question { feature: Some(id), ..Question::default() },
        Ok(Kind::Declared(kind)) => Question {
            permission: Some(format!("{}.{id}.{action}", kind.key)),
            resource: facts_of(state, resource)?,
            ..Question::default()
        },
    }))
}

/// The request's check. Whatever part it lacks is that of `defaults`.
fn question(state: &State, request: &AccessRequest, defaults: &AccessBatch) -> Result<Asked<Question>> {
    let user = subject_of(state, request.subject.as_ref().or(defaults.subject.as_ref()))?;
    let action = action_of(request.action.as_ref().or(defaults.action.as_ref()))?;
    let question = question_on(state, request.resource.as_ref().or(defaults.resource.as_ref()), action)?;
    Ok(user.and_then(|user| Ok(Question { user, ..question? })))
}

fn decide(viewer: &Viewer, question: Asked<Question>) -> Result<Decision> {
    question.map_or_else(Ok, |question| checks::check(viewer, &question))
}

/// Answers one question. An error means that it is incomplete, or that the caller may not ask it.
pub fn evaluate(viewer: &Viewer, request: &AccessRequest) -> Result<Decision> {
    decide(viewer, question(viewer.state, request, &AccessBatch::default())?)
}

/// Answers a batch's questions in order, up to where its semantic stops. One that fails counts as a denial.
pub fn evaluate_all(viewer: &Viewer, batch: &AccessBatch) -> Result<Vec<Result<Decision>>> {
    let requests = batch.evaluations.as_deref().unwrap_or_default();
    if requests.len() > MAX_BATCH {
        return Err(Problem::of(ErrorCode::BatchTooLarge, "A batch has at most 10,000 evaluations. Split it up."));
    }
    let questions: Vec<_> = requests.iter().map(|request| question(viewer.state, request, batch)).collect();
    permissions::decide::require_bounded(viewer.state, questions.iter().flatten().flatten(), viewer.now)?;
    let stops_at = match batch.options.as_ref().and_then(|it| it.evaluations_semantic).unwrap_or_default() {
        AccessSemantic::ExecuteAll => None,
        AccessSemantic::DenyOnFirstDeny => Some(false),
        AccessSemantic::PermitOnFirstPermit => Some(true),
    };
    let mut outcomes = Vec::with_capacity(questions.len());
    for question in questions {
        let outcome = outcomes.push_mut(question.and_then(|question| decide(viewer, question)));
        if stops_at == Some(outcome.as_ref().is_ok_and(|decision| decision.allowed)) {
            break;
        }
    }
    Ok(outcomes)
}
