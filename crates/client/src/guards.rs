//! Guards for a host application's axum routes. The [crate's example](crate#example) shows them at work.

use std::{sync::Arc, time::Duration};

use axum::{
    Router,
    extract::Request,
    http::StatusCode,
    middleware::{self, Next},
    response::{IntoResponse, Response},
};
use campuscore_shared::{ErrorCode, api::Check, checks::Question};

use crate::Client;

/// A page must not hang for as long as an administrative call may.
const TIMEOUT: Duration = Duration::from_secs(5);

/// Who is calling, by email or id. The host's own sign-in puts this into the request's extensions.
#[derive(Clone)]
pub struct User(pub String);

/// Lets a request through only when CampusCore says so. Its client needs a tenant, and a service key with the scope
/// `decide`.
///
/// The server is asked at every request, so a revocation holds at once. When it says no, it records that in the audit
/// log, with the request's path. A request with no [`User`] is refused too, as is one for which the server gives no
/// decision within 5 seconds. Every refusal has the status 403.
#[derive(Clone)]
pub struct Guard {
    client: Client,
    question: Arc<Question>,
    htmx_redirect: Arc<str>,
}

fn owned(slugs: &[&str]) -> Option<Vec<String>> {
    Some(slugs.iter().map(|slug| (*slug).to_owned()).collect())
}

impl Guard {
    /// Admits a person who holds at least one of the roles with these slugs.
    pub fn any_role(client: &Client, roles: &[&str]) -> Self {
        Self::new(client, Question { roles_any: owned(roles), ..Question::default() })
    }

    /// Admits a person who holds every one of the roles with these slugs.
    pub fn all_roles(client: &Client, roles: &[&str]) -> Self {
        Self::new(client, Question { roles_all: owned(roles), ..Question::default() })
    }

    /// Admits a person who may use the feature with this slug.
    pub fn feature(client: &Client, slug: &str) -> Self {
        Self::new(client, Question { feature: Some(slug.to_owned()), ..Question::default() })
    }

    fn new(client: &Client, question: Question) -> Self {
        Self { client: client.clone(), question: Arc::new(question), htmx_redirect: "/".into() }
    }

    /// Where a refused HTMX request sends the browser: `/` unless set.
    pub fn htmx_redirect(self, path: &str) -> Self {
        Self { htmx_redirect: path.into(), ..self }
    }

    /// Guards the routes that the router has now. Add the host's sign-in layer after this, so that it runs before.
    pub fn protect<S: Clone + Send + Sync + 'static>(self, router: Router<S>) -> Router<S> {
        router.route_layer(middleware::from_fn(move |request, next| self.clone().run(request, next)))
    }

    async fn run(self, request: Request, next: Next) -> Response {
        let user = request.extensions().get::<User>().cloned();
        let path = request.uri().path().to_owned();
        if let Some(user) = user
            && self.allows(user, path).await
        {
            return next.run(request).await;
        }
        match request.headers().contains_key("hx-request") {
            true => (StatusCode::FORBIDDEN, [("hx-redirect", &*self.htmx_redirect)]).into_response(),
            false => (StatusCode::FORBIDDEN, "You do not have access to this page.").into_response(),
        }
    }

    async fn allows(&self, User(user): User, path: String) -> bool {
        let body = Question { user, enforce: true, path: Some(path), ..Question::clone(&self.question) };
        let cause = match tokio::time::timeout(TIMEOUT, self.client.call(Check { body })).await {
            Ok(Ok(decision)) => return decision.allowed,
            Ok(Err(problem)) => problem.code,
            Err(_) => ErrorCode::TimedOut.to_string(),
        };
        tracing::warn!(cause, "CampusCore gave no decision, so the request is refused");
        false
    }
}
