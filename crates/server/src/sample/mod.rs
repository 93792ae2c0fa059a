//! The sample deployment. All of its people are made up, and it is built by the same commands as real changes.

mod hosts;
mod large;
mod logins;
mod northfield;
mod population;
mod roster;
mod script;
mod uneven;

use std::{collections::BTreeMap, fs, net::SocketAddr, path::Path, sync::Arc};

use anyhow::{anyhow, bail, ensure};
use campuscore_policy::{Ref, State, ids::UserId, people, state::Kind};
use campuscore_shared::{AuditAction, Problem, Secret, auth::Credentials, desktop::Persona};
use futures_util::future::BoxFuture;
use serde::{Deserialize, Serialize};

use crate::{
    Clock, Deployment, Limits, Options, Place, Result, Server,
    auth::callers,
    commit::Author,
    deployment::Tenant,
    secrets::{
        files::{self, unwritable},
        tokens,
    },
    store::schema,
};

const MARKER_VERSION: u32 = 1;

const HOST_KEY: &str = "Sample host application";
const SUPERUSERS: [&str; 2] = ["morgan.reyes@vendor.example.edu", "kai.lindqvist@vendor.example.edu"];
const ADMIN: &str = "dana.whitfield@example.edu";
const CAMPUS_ADMIN: &str = "omar.haddad@example.edu";
const REGISTRAR: &str = "ruth.okafor@example.edu";
const STUDENT: &str = "sam.tanaka@example.edu";
const LAKESIDE_ADMIN: &str = "lee.fontaine@lakeside.example.edu";
const SANDBOX_ADMIN: &str = "admin@sandbox.example.edu";

/// The accounts that can sign in, by tenant and by their name in [`Ready`].
const ACCOUNTS: [(&str, &[(&str, &str)]); 3] = [
    ("northfield", &[("admin", ADMIN), ("campus_admin", CAMPUS_ADMIN), ("registrar", REGISTRAR), ("student", STUDENT)]),
    ("lakeside", &[("admin", LAKESIDE_ADMIN)]),
    ("sandbox", &[("admin", SANDBOX_ADMIN)]),
];

/// Whether this is one of the sample's own accounts, which are never made to enrol in MFA.
fn is_demo_account(home: &State, user: UserId) -> bool {
    let own = ACCOUNTS.iter().filter(|(slug, _)| *slug == home.tenant().slug).flat_map(|(_, accounts)| *accounts);
    home.people.get(user).is_some_and(|person| own.into_iter().any(|(_, email)| *email == person.email))
}

/// The line that `campuscore-server demo` prints.
#[derive(Clone, Serialize, Deserialize)]
pub struct Ready {
    pub url: String,
    pub superusers: Vec<Secret>,
    pub tenants: BTreeMap<String, BTreeMap<String, Secret>>,
}

/// Marks a folder as the sample's, so that `demo` never hands out tokens for a real deployment.
#[derive(Serialize, Deserialize)]
struct Marker {
    version: u32,
    /// Of every sample account.
    password: Secret,
    is_complete: bool,
}

#[derive(Clone, Copy, Default, PartialEq, clap::ValueEnum)]
pub enum Size {
    #[default]
    Normal,
    /// northfield has 100,000 people, 20,000 folders and 1,000,000 events.
    Large,
    /// The same size with a real campus's shape: 300 roles, expiries, logins, and folders that name up to 500 people.
    Uneven,
}

pub struct Sample {
    server: Server,
    ready: Ready,
    password: Secret,
}

impl Sample {
    /// Serves the sample in this folder, building it on first use.
    pub async fn start(dir: &Path, listen: SocketAddr) -> anyhow::Result<Self> {
        Self::start_sized(&dir.into(), listen, Size::Normal).await
    }

    /// As [`Sample::start`]. The size counts only when the sample is built.
    pub fn start_sized(place: &Place, listen: SocketAddr, size: Size) -> BoxFuture<'_, anyhow::Result<Self>> {
        // Unboxed, a future is compiled again in each crate that awaits it, and this one holds much of the server.
        Box::pin(Self::serve(place, listen, size))
    }

    async fn serve(place: &Place, listen: SocketAddr, size: Size) -> anyhow::Result<Self> {
        ensure!(
            listen.ip().is_loopback(),
            "the sample deployment listens on loopback only, not on {listen}. Give --listen 127.0.0.1:PORT"
        );
        let (deployment, password) = open(place, size).await?;
        let server = Server::start(deployment.clone(), listen, None).await?;
        let mut ready = Ready { url: server.url(), superusers: Vec::new(), tenants: BTreeMap::new() };
        for email in SUPERUSERS {
            ready.superusers.extend(sign_in(&deployment, &deployment.platform, email).await?);
        }
        for (slug, accounts) in ACCOUNTS {
            let tenant = deployment.tenant(slug)?;
            let mut tokens = BTreeMap::from([("service".to_owned(), service_token(&deployment, &tenant).await?)]);
            for (name, email) in accounts {
                tokens.extend(sign_in(&deployment, &tenant, email).await?.map(|token| ((*name).to_owned(), token)));
            }
            ready.tenants.insert(slug.to_owned(), tokens);
        }
        Ok(Self { server, ready, password })
    }

    pub fn url(&self) -> String {
        self.server.url()
    }

    pub fn ready(&self) -> &Ready {
        &self.ready
    }

    pub fn credentials(&self, persona: Persona) -> Credentials {
        let email = match persona {
            Persona::Superuser => SUPERUSERS[0],
            Persona::InstitutionAdmin => ADMIN,
            Persona::CampusAdmin => CAMPUS_ADMIN,
            Persona::Registrar => REGISTRAR,
        };
        Credentials { email: email.to_owned(), password: self.password.clone(), tenant: None, code: None }
    }

    /// Signs in as a persona, whatever password or authenticator someone exploring the sample has given it.
    pub async fn enter(&self, persona: Persona) -> Result<Secret> {
        let (deployment, email) = (self.deployment(), self.credentials(persona).email);
        let tenant = match persona {
            Persona::Superuser => deployment.platform.clone(),
            _ => deployment.tenant(ACCOUNTS[0].0)?,
        };
        let home = deployment.snapshot(&tenant).await?;
        let is_active = people::lookup(&home.state, &email).is_some_and(|user| user.is_active);
        let token = if is_active { sign_in(deployment, &tenant, &email).await? } else { None };
        token.ok_or_else(|| {
            Problem::not_found(format!("The sample has no active account for {email} any more. Enter as someone else."))
        })
    }

    pub fn deployment(&self) -> &Arc<Deployment> {
        self.server.deployment()
    }

    pub fn clock(&self) -> &Clock {
        &self.deployment().options.clock
    }

    pub async fn stop(self) {
        self.server.stop().await;
    }
}

async fn open(place: &Place, size: Size) -> anyhow::Result<(Arc<Deployment>, Secret)> {
    // A second process must wait, and not take a sample that is being built for one that was left unfinished.
    let (dir, building) = (&place.dir, place.lock_file("sample.lock")?);
    let _building = tokio::task::spawn_blocking(move || building.lock().map(|()| building)).await??;
    let options = Options {
        is_labelled_as_sample: true,
        // So that it can be load tested.
        limits: Limits::without_rates(),
        // It serves one person on one machine, where their own receiver would be.
        webhooks_may_call_loopback: true,
        is_exempt_from_mfa: Some(is_demo_account),
        ..Options::default()
    };
    let path = dir.join(Place::SAMPLE_FILE);
    let mut deployment = Deployment::open_or_create(place, options.clone()).await?;
    if deployment.is_initialised().await? {
        let Ok(text) = fs::read_to_string(&path) else {
            bail!("{place} holds a real deployment. Give the sample a place of its own");
        };
        let marker: Marker = serde_json::from_str(&text)
            .map_err(|error| anyhow!("{} is damaged ({error}). Delete its folder to start afresh", path.display()))?;
        ensure!(
            marker.version <= MARKER_VERSION,
            "the sample in {} needs a newer CampusCore. Update this program, or use another folder",
            dir.display()
        );
        if marker.is_complete {
            return Ok((deployment, marker.password));
        }
        let mut session = schema::begin(&deployment.db).await?;
        schema::clear(&mut session).await?;
        session.commit().await?;
        deployment.close().await;
        deployment = Deployment::open_or_create(place, options).await?;
    }
    let mut marker =
        Marker { version: MARKER_VERSION, password: Secret::new(tokens::random_text(20)), is_complete: false };
    save(&path, &marker)?;
    Box::pin(script::build(&deployment, &marker.password, size)).await?;
    marker.is_complete = true;
    save(&path, &marker)?;
    Ok((deployment, marker.password))
}

fn save(path: &Path, marker: &Marker) -> anyhow::Result<()> {
    files::save_private(path, &serde_json::to_vec_pretty(marker)?).map_err(unwritable(path))
}

/// `None` if someone exploring the sample has since changed this account's email.
fn sign_in<'a>(
    deployment: &'a Deployment,
    tenant: &'a Arc<Tenant>,
    email: &'a str,
) -> BoxFuture<'a, Result<Option<Secret>>> {
    Box::pin(async move {
        let snapshot = deployment.snapshot(tenant).await?;
        let Some(user) = people::lookup(&snapshot.state, email).map(|user| user.id) else { return Ok(None) };
        let author = Author::Caller(callers::actor_in(tenant, user));
        deployment
            .apply(tenant, author, |write| Ok(Some(callers::sign_in(write, user, &callers::Origin::default()).0)))
            .await
    })
}

async fn service_token(deployment: &Deployment, tenant: &Arc<Tenant>) -> Result<Secret> {
    let issue = |write: &mut crate::commit::Write| {
        let working = write
            .state()
            .service_keys
            .iter()
            .find(|key| key.name == HOST_KEY && key.works(write.now()))
            .map(|key| key.id);
        let key = working.map_or_else(|| hosts::create_key(write), Ok)?;
        write.record(AuditAction::ServiceKeyReissued, Some(Ref { kind: Kind::ServiceKey, id: key.0 }));
        Ok(callers::service_token(write, key))
    };
    deployment.apply(tenant, Author::Caller(campuscore_policy::Actor::System), issue).await
}
