//! A sample deployment of one's own, and callers who speak in the contract's paths.

use campuscore_client::Client;
use campuscore_server::{
    Clock,
    jobs::{self, Runner},
    sample::Sample,
};
use campuscore_shared::{
    Problem, Secret, api,
    desktop::Persona,
    endpoint::{Content, Meta, Request},
};
use serde_json::{Value, json};

use crate::site::{Site, on_postgres};

pub const ADMIN: &str = "dana.whitfield@example.edu";
pub const SECOND_ADMIN: &str = "priya.raman@example.edu";
pub const CAMPUS_ADMIN: &str = "omar.haddad@example.edu";
pub const REGISTRAR: &str = "ruth.okafor@example.edu";
/// At the north campus.
pub const STUDENT: &str = "sam.tanaka@example.edu";
pub const SOUTH_STUDENT: &str = "wei.zhang@example.edu";
pub const SANDBOX_ADMIN: &str = "admin@sandbox.example.edu";
pub const PASSWORD: &str = "a long enough password";

pub struct World {
    pub sample: Sample,
    pub site: Site,
}

impl World {
    pub async fn new() -> Self {
        Self::open(Site::sample(on_postgres()).await).await
    }

    pub async fn open(site: Site) -> Self {
        Self { sample: serve_sample(&site).await, site }
    }

    pub async fn restart(self) -> Self {
        self.sample.stop().await;
        Self::open(self.site).await
    }

    pub fn anonymous(&self) -> Caller {
        Caller::at(&self.sample.url())
    }

    pub fn of(&self, tenant: &str, who: &str) -> Caller {
        self.anonymous().with_token(self.sample.ready().tenants[tenant][who].expose()).at_tenant(tenant)
    }

    pub fn northfield(&self, who: &str) -> Caller {
        self.of("northfield", who)
    }

    pub fn superuser(&self, number: usize) -> Caller {
        self.anonymous().with_token(self.sample.ready().superusers[number].expose())
    }

    /// A superuser with a fresh one-hour grant in northfield, and the grant's id.
    pub async fn engineer(&self) -> (Caller, u64) {
        let issued =
            self.northfield("admin").ok("POST T/support-tokens", json!({"hours": 1, "reason": "Ticket 7"})).await;
        let engineer = self.superuser(0);
        engineer.ok("POST /api/v1/support-tokens/activate", json!({"token": issued["token"]})).await;
        (engineer, issued["id"].as_u64().unwrap())
    }

    /// Signs a person in by way of an invitation from their admin.
    pub async fn invited(&self, tenant: &str, email: &str) -> Caller {
        let invited = self.of(tenant, "admin").ok(&format!("POST T/users/{email}/invitation"), ()).await;
        self.anonymous().at_tenant(tenant).accept(&invited["invitation"]).await
    }

    /// Whether the deployment's files or database hold this text.
    pub fn stores(&self, text: &str) -> bool {
        self.site.contents().contains(text)
    }

    pub async fn event_count(&self, tenant: &str) -> usize {
        self.sample.deployment().events_of(tenant).await.unwrap().len()
    }
}

pub async fn serve_sample(site: &Site) -> Sample {
    Sample::start_sized(&site.place, ([127, 0, 0, 1], 0).into(), Default::default()).await.unwrap()
}

/// The interpreter that `scripts/setup` installs.
pub fn python() -> std::path::PathBuf {
    std::path::Path::new(env!("CARGO_TARGET_TMPDIR")).with_file_name("python/bin/python")
}

#[derive(Clone)]
pub struct Caller {
    pub client: Client,
    pub token: String,
    if_match: Option<String>,
}

/// JSON, a file's text, or `()` for no body.
pub trait Payload {
    fn content(self) -> Content;
}

impl Payload for Value {
    fn content(self) -> Content {
        Content::Json(self.to_string())
    }
}

impl Payload for &str {
    fn content(self) -> Content {
        Content::File(self.into())
    }
}

impl Payload for Content {
    fn content(self) -> Content {
        self
    }
}

impl Payload for () {
    fn content(self) -> Content {
        Content::Empty
    }
}

/// The endpoint that `PUT T/features/x/enablement?dry_run=true` means, and the request for it.
pub fn request(line: &str) -> (&'static Meta, Request) {
    let (method, target) = line.split_once(' ').unwrap();
    let (path, query) = target.split_once('?').unwrap_or((target, ""));
    let fit = |meta: &&'static Meta| {
        let (wanted, given): (Vec<_>, Vec<_>) = (meta.path.split('/').collect(), path.split('/').collect());
        let pairs = || wanted.iter().zip(&given);
        let fits = meta.method.as_str() == method
            && wanted.len() == given.len()
            && pairs().all(|(wanted, given)| wanted == given || wanted.starts_with('{'));
        let params = pairs().filter(|(wanted, _)| wanted.starts_with('{')).map(|(_, given)| (*given).to_owned());
        fits.then(|| (*meta, params.collect::<Vec<_>>()))
    };
    let found = api::ALL.iter().filter_map(fit).min_by_key(|(_, params)| params.len());
    let (meta, params) = found.unwrap_or_else(|| panic!("no endpoint fits {line}"));
    (meta, Request { endpoint: meta.name.to_owned(), params, query: query.to_owned(), ..Request::default() })
}

impl Caller {
    pub fn at(url: &str) -> Self {
        Self { client: Client::new(url, None).unwrap().in_tenant("northfield"), token: String::new(), if_match: None }
    }

    pub fn with_token(&self, token: &str) -> Self {
        Self { client: self.client.with_token(Secret::new(token)), token: token.to_owned(), if_match: None }
    }

    pub fn at_tenant(&self, tenant: &str) -> Self {
        Self { client: self.client.in_tenant(tenant), ..self.clone() }
    }

    pub fn if_match(&self, object: &Value) -> Self {
        Self { if_match: Some(object["etag"].as_str().unwrap().to_owned()), ..self.clone() }
    }

    pub async fn accept(&self, invitation: &Value) -> Self {
        let body = json!({"invitation": invitation, "password": PASSWORD});
        self.with_token(self.ok("POST /api/v1/invitations/accept", body).await["token"].as_str().unwrap())
    }

    /// Sets up an authenticator, and answers with its key and the recovery codes.
    pub async fn enrol(&self, clock: &Clock) -> (String, Vec<String>) {
        let offer = self.ok("POST /api/v1/me/enrolment", ()).await;
        let key = offer["secret"].as_str().unwrap().to_owned();
        let body = json!({"ticket": offer["ticket"], "code": campuscore_testbed::totp_code(&key, clock.now())});
        let mut answer = self.ok("PUT /api/v1/me/authenticator", body).await;
        (key, serde_json::from_value(answer["recovery_codes"].take()).unwrap())
    }

    /// The answer's JSON or, for a download, its text.
    pub async fn send(&self, line: &str, body: impl Payload) -> Result<Value, Problem> {
        let request = Request { content: body.content(), if_match: self.if_match.clone(), ..request(line).1 };
        let mut bytes = Vec::new();
        self.client.download(request, &mut bytes).await?;
        Ok(serde_json::from_slice(&bytes).unwrap_or_else(|_| String::from_utf8(bytes).unwrap().into()))
    }

    pub async fn ok(&self, line: &str, body: impl Payload) -> Value {
        self.send(line, body).await.unwrap_or_else(|problem| panic!("{line}: {problem:?}"))
    }

    pub async fn get(&self, path: &str) -> Value {
        self.ok(&format!("GET {path}"), ()).await
    }

    pub async fn refused(&self, line: &str, body: impl Payload, status: u16, code: &str) -> Problem {
        let problem = self.send(line, body).await.err().unwrap_or_else(|| panic!("{line} was not refused"));
        assert_eq!((problem.status, problem.code.as_str()), (status, code), "{line}: {problem:?}");
        problem
    }

    /// The code of a decision, with `!` before it if it is a refusal.
    pub async fn check(&self, user: &str, kind: &str, what: impl Into<Value>) -> String {
        let decision = self.ok("POST T/check", json!({"user": user, kind: what.into()})).await;
        format!("{}{}", if decision["allowed"] == true { "" } else { "!" }, decision["code"].as_str().unwrap())
    }
}

/// One field of each item of a list.
pub fn column(page: &Value, field: &str) -> Vec<String> {
    let text = |value: &Value| value.as_str().map_or_else(|| value.to_string(), str::to_owned);
    page["items"].as_array().unwrap().iter().map(|item| text(&item[field])).collect()
}

/// Moves the clock on to an authenticator's next code, and answers with it.
pub fn next_code(key: &str, clock: &Clock) -> String {
    clock.advance(30_000);
    campuscore_testbed::totp_code(key, clock.now())
}

/// The admin of the empty tenant, in which the group `teachers` gives Faculty, and that opens the folder `exams`.
pub async fn sandbox(world: &World) -> Caller {
    let admin = world.of("sandbox", "admin");
    admin.ok("POST T/folders/import", "key,is_public,allowed_roles\nexams,false,faculty\nnews,true,").await;
    admin.ok("POST T/mappings", json!({"provider": "campus-idp", "group": "teachers", "role": "faculty"})).await;
    admin
}

impl Caller {
    /// The holder of a new key of this one scope.
    pub async fn key(&self, scope: &str) -> Self {
        let provider = (scope == "provision").then_some("campus-idp");
        let key = self.ok("POST T/service-keys", json!({"name": scope, "scopes": [scope], "provider": provider})).await;
        self.with_token(key["token"].as_str().unwrap())
    }

    /// The answer to a login of `UID@example.edu` at the sample's provider, which a key reports.
    pub async fn report(&self, subject: &str, uid: &str, groups: &[&str]) -> Result<Value, Problem> {
        let claims = json!({"sub": subject, "email": format!("{uid}@example.edu"), "groups": groups});
        self.send("POST T/logins", json!({"provider": "campus-idp", "claims": claims})).await
    }

    /// Whether `UID@example.edu` may read the folder.
    pub async fn reads(&self, uid: &str, folder: &str) -> bool {
        !self.check(&format!("{uid}@example.edu"), "folder", folder).await.starts_with('!')
    }

    pub async fn findings(&self, kind: &str) -> Value {
        self.get(&format!("T/findings?kind={kind}")).await["total"].take()
    }
}

impl World {
    /// Moves the clock, runs the jobs that are due by then, and signs the sandbox's admin in afresh.
    pub async fn wait(&self, millis: i64) -> Caller {
        self.sample.clock().advance(millis);
        // The first round may add work for the second.
        for _ in 0..2 {
            Runner::run_due(self.sample.deployment(), jobs::ALL).await.unwrap();
        }
        let password = self.sample.credentials(Persona::InstitutionAdmin).password;
        let signed_in =
            self.anonymous().ok("POST /api/v1/sign-in", json!({"email": SANDBOX_ADMIN, "password": password})).await;
        self.anonymous().with_token(signed_in["token"].as_str().unwrap()).at_tenant("sandbox")
    }
}
