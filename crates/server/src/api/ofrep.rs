//! Features over the OpenFeature Remote Evaluation Protocol.

use axum::response::Response;
use campuscore_policy::{checks, viewer::etag};
use campuscore_shared::{
    ErrorCode, Problem,
    api::*,
    checks::{Evaluation, Flag, Flags, Question},
};

use crate::{
    Result,
    http::{Handle, Reply, RequestContext, Respond, unless_unchanged},
};

/// The person is looked up once for each feature.
const MAX_KEY_BYTES: usize = 1000;

fn person(evaluation: &Evaluation) -> Result<&str> {
    match evaluation.context.get("targetingKey").filter(|key| !key.is_null() && *key != "") {
        Some(key) => key.as_str().filter(|key| key.len() <= MAX_KEY_BYTES).ok_or_else(|| {
            Problem::of(ErrorCode::InvalidContext, "targetingKey must be a string of at most 1,000 bytes.")
        }),
        None => Err(Problem::of(ErrorCode::TargetingKeyMissing, "Give the person's email or id as targetingKey.")),
    }
}

fn flag(cx: &RequestContext, person: &str, key: &str) -> Result<Flag> {
    let question = Question { user: person.to_owned(), feature: Some(key.to_owned()), ..Question::default() };
    let decision = checks::check(&cx.viewer(), &question)?;
    cx.deployment.metrics.decided(&decision);
    // Never DISABLED: OpenFeature's Go provider then drops the value for the code's default, which may be "on".
    let is_partial = cx.snapshot.state.features.by_key(key).is_some_and(|feature| feature.rollout().is_some());
    let reason = match &*decision.code {
        code if code.starts_with("feature_") => "STATIC",
        "allowed_role" | "not_in_rollout" if is_partial => "SPLIT",
        _ => "TARGETING_MATCH",
    };
    let variant = if decision.allowed { "on" } else { "off" };
    Ok(Flag { key: key.to_owned(), value: decision.allowed, reason: reason.to_owned(), variant: variant.to_owned() })
}

impl Handle for EvaluateFlag {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        let flag = flag(cx, person(&self.body)?, &self.flag)?;
        let missing = || {
            Problem::of(
                ErrorCode::FlagNotFound,
                "There is no such feature. Check the key against the registry's slugs.",
            )
        };
        cx.snapshot.state.features.by_key(&self.flag).map(|_| flag).ok_or_else(missing)
    }
}

impl Respond for EvaluateFlags {
    async fn respond(self, cx: &RequestContext) -> Result<Response> {
        let (person, features) = (person(&self.body)?, cx.snapshot.state.features.iter());
        let flags =
            Flags { flags: features.map(|feature| flag(cx, person, &feature.definition.slug)).collect::<Result<_>>()? };
        // The tag is of the answer itself, so it also moves when a role expires.
        unless_unchanged(&etag(&flags), cx.if_none_match.as_deref(), || &flags)
    }
}
