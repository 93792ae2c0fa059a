//! Decisions and searches over the AuthZEN Authorization API.

use campuscore_policy::authzen;
use campuscore_shared::{
    Decision, Problem,
    api::*,
    authzen::{AccessDecision, AccessDecisions, AccessError, AccessMetadata, AccessReason, AccessRequest},
    endpoint::{Endpoint, Meta},
};

use crate::http::{Handle, Reply, RequestContext};

fn answer(cx: &RequestContext, decision: Decision) -> AccessDecision {
    cx.deployment.metrics.decided(&decision);
    AccessDecision { decision: decision.allowed, context: decision.into() }
}

fn failure(Problem { status, code, detail, .. }: Problem) -> AccessDecision {
    let error = Some(AccessError { status, message: detail.clone() });
    AccessDecision { decision: false, context: AccessReason { code, reason: detail, error } }
}

impl Handle for GetAuthzenMetadata {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        let url = |meta: &Meta| format!("{}{}", cx.own_address, meta.path);
        Ok(AccessMetadata {
            policy_decision_point: cx.own_address.clone(),
            access_evaluation_endpoint: url(EvaluateAccess::META),
            access_evaluations_endpoint: url(EvaluateAccesses::META),
            search_subject_endpoint: url(SearchSubjects::META),
            search_resource_endpoint: url(SearchResources::META),
            search_action_endpoint: url(SearchActions::META),
        })
    }
}

impl Handle for EvaluateAccess {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        Ok(answer(cx, authzen::evaluate(&cx.viewer(), &self.body)?))
    }
}

impl Handle for EvaluateAccesses {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        let batch = self.body;
        if batch.evaluations.as_ref().is_none_or(Vec::is_empty) {
            let body = AccessRequest { subject: batch.subject, action: batch.action, resource: batch.resource };
            return EvaluateAccess { body }.handle(cx).await.map(AccessDecisions::One);
        }
        let outcomes = cx.read(|viewer| authzen::evaluate_all(viewer, &batch))?.into_iter();
        Ok(AccessDecisions::Many {
            evaluations: outcomes.map(|it| it.map_or_else(failure, |it| answer(cx, it))).collect(),
        })
    }
}

impl Handle for SearchSubjects {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        cx.read(|viewer| authzen::subjects(viewer, &self.body))
    }
}

impl Handle for SearchResources {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        cx.read(|viewer| authzen::resources(viewer, &self.body))
    }
}

impl Handle for SearchActions {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        cx.read(|viewer| authzen::actions(viewer, &self.body))
    }
}
