//! The sources of people, their runs, and what the brake holds.

use campuscore_policy::{
    Draft,
    directory::{self, DirectorySource, LdapConnection, pulled, pushed, runs, sources, views},
};
use campuscore_shared::{
    Saved,
    api::*,
    directory::{LdapSettings, Run, SourceKind, SourceSettings},
};

use super::{by_id, by_key};
use crate::{
    Result,
    commit::Write,
    http::{Handle, Reply, RequestContext},
    ldap::{self, Vault},
    sources::accept_roster,
};

impl Handle for ListSources {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        cx.read(|viewer| views::list(viewer, &self.list))
    }
}

impl Handle for GetSource {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        cx.read(|viewer| by_key(viewer, &self.slug, views::view))
    }
}

/// Checks the settings of a connection, and seals its password.
fn connection(
    cx: &RequestContext,
    write: &Write,
    slug: &str,
    given: &SourceSettings,
) -> Result<Option<(LdapSettings, String)>> {
    let vault = Vault::of(&cx.deployment.keys, cx.tenant.id, write.state(), slug);
    given.ldap.as_ref().map(|settings| vault.checked(settings)).transpose()
}

impl Handle for CreateSource {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        let create = |write: &mut Write| {
            let ldap = connection(cx, write, &self.slug, &self.body)?;
            sources::create(write, &self.slug, &self.body, ldap)
        };
        cx.write(create, by_id(views::view)).await
    }
}

impl Handle for UpdateSource {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        let update = |write: &mut Write| {
            let ldap = connection(cx, write, &self.slug, &self.body)?;
            sources::update(write, &self.slug, &self.body, ldap)
        };
        cx.write(update, by_id(views::view)).await
    }
}

impl Handle for DeleteSource {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        cx.write_only(|draft| sources::delete(draft, &self.slug)).await
    }
}

impl Handle for TestSource {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        let vault = Vault::of(&cx.deployment.keys, cx.tenant.id, &cx.snapshot.state, &self.slug);
        let (settings, sealed) = vault.checked(&self.body)?;
        let password = vault.open(&settings, &sealed)?;
        let listing = cx.deployment.unless_stopping(ldap::read(&settings, &password, cx.now)).await?;
        Ok(ldap::sample(&settings, &listing))
    }
}

/// Reads an LDAP directory, with no lock held, and then makes the tenant match it.
async fn pull(cx: &RequestContext, connection: &LdapConnection, is_accepted: bool) -> Result<Saved<Run>> {
    let run = async {
        let listing = cx.deployment.read_directory(&cx.tenant, &cx.snapshot.state, connection).await?;
        cx.write_plain(|draft| pulled::apply(draft, connection, &listing, is_accepted)).await
    };
    let outcome = Box::pin(run).await;
    if let (Err(problem), false) = (&outcome, cx.is_dry_run()) {
        cx.deployment.note_failed_run(&cx.tenant, connection.id, problem).await;
    }
    outcome
}

fn with_source(draft: &mut Draft, slug: &str, run: fn(&mut Draft, &DirectorySource) -> Result<Run>) -> Result<Run> {
    let source = draft.viewer().find::<DirectorySource>(slug)?;
    run(draft, &source)
}

impl Handle for RunSource {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        let source = cx.viewer().find::<DirectorySource>(&self.slug)?;
        match cx.snapshot.state.ldap_connections.get(source.id) {
            Some(connection) => Box::pin(pull(cx, connection, false)).await,
            None => cx.write_plain(|draft| with_source(draft, &self.slug, runs::retry)).await,
        }
    }
}

impl Handle for AcceptHeldRun {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        let (state, source) = (&cx.snapshot.state, cx.viewer().find::<DirectorySource>(&self.slug)?);
        source.require_held(state)?;
        match (state.ldap_connections.get(source.id), source.kind) {
            (Some(connection), _) => Box::pin(pull(cx, connection, true)).await,
            (None, SourceKind::Roster) => {
                let held = cx.deployment.held_roster(&cx.tenant, &source).await?;
                cx.write_plain(|write| accept_roster(write, &cx.deployment.keys, &source, &held)).await
            }
            (None, _) => cx.write_plain(|draft| with_source(draft, &self.slug, pushed::accept)).await,
        }
    }
}

impl Handle for DiscardHeldRun {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        cx.write_only(|draft| runs::discard(draft, &self.slug)).await
    }
}

impl Handle for ListEntries {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        cx.read(|viewer| views::entries(viewer, &self.slug, &self.list, self.query.status))
    }
}

impl Handle for MatchEntry {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        cx.write_only(|draft| directory::match_by_hand(draft, &self.slug, &self.id, &self.body.user)).await
    }
}

impl Handle for ListKnownGroups {
    async fn handle(self, cx: &RequestContext) -> Reply<Self> {
        cx.read(|viewer| views::groups(viewer, &self.slug, &self.list))
    }
}
