//! What a source's run needs beside the rules: its directory read, its failure noted, and a held roster's file kept.

use std::{
    io::{Read, Write as _},
    sync::Arc,
};

use campuscore_formats::people;
use campuscore_policy::{
    Actor, State,
    directory::{DirectorySource, LdapConnection, pulled::Listing, runs},
    ids::SourceId,
};
use campuscore_shared::{
    ErrorCode, Problem, Timestamp,
    directory::{Run, RunOutcome, SourceKind},
    imports::ImportSummary,
    rosters::RosterOptions,
};
use flate2::{Compression, read::DeflateDecoder, write::DeflateEncoder};

use crate::{
    Deployment, Result, blocking,
    commit::{Author, Write},
    deployment::Tenant,
    internal,
    ldap::{self, Vault},
    secrets::keys::Keys,
    store::{self, TenantId},
};

const PURPOSE: &str = "held roster";

/// A held run's file. It is stored as a line of JSON with the other two fields and then the file, deflated and sealed.
pub struct HeldRoster {
    held_at: Timestamp,
    options: RosterOptions,
    file: Vec<u8>,
}

fn identity(tenant: TenantId, source: SourceId) -> String {
    format!("{tenant}/{}", source.0)
}

/// The roster of this slug, if there is one yet.
pub fn roster(state: &State, slug: &str) -> Option<SourceId> {
    let source = state.sources.by_key(&slug.trim().to_ascii_lowercase());
    source.filter(|source| source.kind == SourceKind::Roster).map(|source| source.id)
}

/// Imports a file of people. If the brake holds it, the same write keeps it for an admin.
pub fn import(write: &mut Write, keys: &Keys, file: &[u8], options: &RosterOptions) -> Result<ImportSummary> {
    load(write, keys, file, options, false)
}

fn load(
    write: &mut Write,
    keys: &Keys,
    file: &[u8],
    options: &RosterOptions,
    is_accepted: bool,
) -> Result<ImportSummary> {
    let summary = people::import_with(write, file, options, is_accepted)?;
    let slug = people::source_of(&write.viewer(), options);
    let is_held = summary.run.as_ref().is_some_and(|run| run.outcome == RunOutcome::Held);
    let Some(source) = slug.and_then(|slug| roster(write.state(), slug)).filter(|_| is_held) else {
        return Ok(summary);
    };

    // It must read the same when an admin accepts it, whatever has become of its profile.
    let reading = serde_json::to_string(&people::reading_of(&write.viewer(), options)?).map_err(internal)?;
    let named = if options.full == Some(true) { options.source.clone() } else { slug.map(str::to_owned) };
    let options = RosterOptions { profile: None, reading: Some(reading), source: named, full: options.full };
    let mut packed = DeflateEncoder::new(Vec::new(), Compression::fast());
    serde_json::to_writer(&mut packed, &(write.now(), options)).map_err(internal)?;
    let packed = packed.write_all(b"\n").and_then(|()| packed.write_all(file)).and_then(|()| packed.finish());
    let sealed = keys.seal(PURPOSE, &identity(write.tenant_id(), source), &packed.map_err(internal)?)?;
    write.add_statement(store::held_rosters::put(write.tenant_id(), source, sealed));
    Ok(summary)
}

/// Loads a held file again, on an admin's word.
pub fn accept_roster(write: &mut Write, keys: &Keys, source: &DirectorySource, held: &HeldRoster) -> Result<Run> {
    if source.require_held(write.state())?.at != held.held_at {
        return Err(Problem::of(ErrorCode::Stale, "A newer file is held by now. Preview that one."));
    }
    Ok(load(write, keys, &held.file, &held.options, true)?.run.unwrap_or_default())
}

impl Deployment {
    pub(crate) async fn held_roster(&self, tenant: &Tenant, source: &DirectorySource) -> Result<HeldRoster> {
        let gone = || Problem::of(ErrorCode::NothingHeld, format!("No run of {} is held any more.", source.name));
        let sealed = store::held_rosters::find(&self.db, tenant.id, source.id).await?.ok_or_else(gone)?;
        blocking(|| {
            let (packed, mut file) =
                (self.keys.unseal_stored(PURPOSE, &identity(tenant.id, source.id), &sealed)?, Vec::new());
            DeflateDecoder::new(packed.as_slice()).read_to_end(&mut file).map_err(internal)?;
            let line: Vec<u8> =
                file.drain(..file.iter().position(|byte| *byte == b'\n').map_or(0, |end| end + 1)).collect();
            let (held_at, options) = serde_json::from_slice(&line).map_err(internal)?;
            Ok(HeldRoster { held_at, options, file })
        })
    }

    /// Gives up waiting for a directory when the server is asked to stop.
    pub(crate) async fn unless_stopping<T>(&self, reading: impl Future<Output = Result<T>>) -> Result<T> {
        let mut is_stopping = self.is_stopping.subscribe();
        tokio::select! {
            outcome = reading => outcome,
            _ = is_stopping.wait_for(|is_stopping| *is_stopping) => {
                Err(Problem::of(ErrorCode::Overtaken, "The server is stopping, and nothing was changed. Run it again."))
            }
        }
    }

    pub(crate) async fn read_directory(
        &self,
        tenant: &Tenant,
        state: &State,
        connection: &LdapConnection,
    ) -> Result<Listing> {
        let slug = state.sources.get(connection.id).map_or("", |source| &source.slug);
        let password =
            Vault::of(&self.keys, tenant.id, state, slug).open(&connection.settings, &connection.sealed_password)?;
        let now = self.time_of_write(&*self.snapshot(tenant).await?)?;
        self.unless_stopping(ldap::read(&connection.settings, &password, now)).await
    }

    /// Shows a run's failure under Directory, if the fault was the source's and not the request's or the server's.
    pub(crate) async fn note_failed_run(&self, tenant: &Arc<Tenant>, source: SourceId, problem: &Problem) {
        let note = |write: &mut Write| {
            write.state().sources.get(source).cloned().inspect(|source| runs::note_failure(write, source, problem));
            Ok(())
        };
        if problem.status == 422 || !problem.more.errors.is_empty() {
            // The caller is told the run's own failure, and this one's is in the log.
            Box::pin(self.apply(tenant, Author::ServerFor(Actor::System), note)).await.unwrap_or_default();
        }
    }
}
