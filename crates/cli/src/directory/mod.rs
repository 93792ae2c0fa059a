//! The sources of people.

mod settings;

use campuscore_shared::{
    ErrorCode, ListQuery, Problem, api,
    directory::{
        ConnectionTest, DirectoryEntry, DirectorySource, EntryFilter, EntryMatch, EntryStatus, KnownGroup, Run,
        RunOutcome, SampledPerson,
    },
    endpoint::Endpoint,
    thousands, word_of,
};
use clap::Subcommand;

use self::settings::{LdapArguments, Settings};
use crate::{
    Outcome,
    options::{ListArguments, word},
    output::{Lines, yes_no},
    server::Server,
};

#[derive(Subcommand)]
pub enum Command {
    /// List the sources, and how their last runs went
    List(ListArguments),
    /// Show a source's settings, its last runs, and what is held
    Show { slug: String },
    /// Add a source, or change it. What you do not mention stays as it is
    Set(Box<Settings>),
    /// Delete a source, with its keys and the roles that it gave. Its people stay
    Remove { slug: String },
    /// Read an LDAP directory and show a few people, with these settings over any that are stored. Nothing is saved
    Test {
        slug: String,
        #[command(flatten)]
        ldap: Box<LdapArguments>,
    },
    /// Read an LDAP directory now. For another source, try its failed entries again
    Run { slug: String },
    /// Apply a run that the brake holds. See it first with --dry-run
    Accept { slug: String },
    /// Drop the held run of an LDAP directory or a roster
    Discard { slug: String },
    /// List what a source says of each person, failures first
    Entries {
        slug: String,
        /// Only those that are active, failed, held, leaving, left or deactivated
        #[arg(long, value_parser = word::<EntryStatus>)]
        status: Option<EntryStatus>,
        #[command(flatten)]
        listing: ListArguments,
    },
    /// Say who an entry is, by the id that `directory entries` prints
    Match { slug: String, entry: u32, user: String },
    /// List the groups that a provider's sources have, to write mappings for
    Groups {
        provider: String,
        #[command(flatten)]
        listing: ListArguments,
    },
}

impl Command {
    pub async fn run(self, server: &Server<'_>) -> Outcome {
        let list = ListQuery::default();
        match self {
            Self::List(listing) => {
                let header = ["slug", "name", "kind", "people", "failed", "state", "last run"];
                server.list(api::ListSources { list }, listing, header, row).await
            }
            Self::Show { slug } => server.show(api::GetSource { slug }, describe).await,
            Self::Set(settings) => settings.run(server).await,
            Self::Remove { slug } => server.change_showing_impact(api::DeleteSource { slug }).await,
            Self::Test { slug, ldap } => {
                let body = ldap
                    .over(settings::stored(server, &slug).await?.and_then(|source| source.ldap).unwrap_or_default())?;
                server.show(api::TestSource { slug, body }, tested).await
            }
            Self::Run { slug } => run(server, api::RunSource { slug }).await,
            Self::Accept { slug } => run(server, api::AcceptHeldRun { slug }).await,
            Self::Discard { slug } => server.change_showing_impact(api::DiscardHeldRun { slug }).await,
            Self::Entries { slug, status, listing } => {
                let row = |it: &DirectoryEntry| {
                    let folders = format!(" Folders that they own: {}.", it.owned_folders);
                    let detail = format!("{}{}", it.detail, if it.owned_folders > 0 { &folders } else { "" });
                    [it.id.to_string(), it.email.clone(), it.name.clone(), word_of(&it.status), detail]
                };
                let entries = api::ListEntries { slug, list, query: EntryFilter { status } };
                server.list(entries, listing, ["id", "email", "name", "status", "detail"], row).await
            }
            Self::Match { slug, entry, user } => {
                server
                    .change_showing_impact(api::MatchEntry { slug, id: entry.to_string(), body: EntryMatch { user } })
                    .await
            }
            Self::Groups { provider, listing } => {
                let row = |group: &KnownGroup| [group.name.clone(), thousands(group.members), group.key.clone()];
                server
                    .list(
                        api::ListKnownGroups { slug: provider, list },
                        listing,
                        ["name", "members", "safest to map as"],
                        row,
                    )
                    .await
            }
        }
    }
}

async fn run(server: &Server<'_>, endpoint: impl Endpoint<Reply = campuscore_shared::Saved<Run>>) -> Outcome {
    let mut run = None;
    server
        .change_and_note(endpoint, |it| run = Some(it.clone()), |run| Lines::facts([("Run", run.in_words())]))
        .await?;
    require_not_held(run)
}

/// A held run is no error to the server, but a scheduler must hear of it.
pub fn require_not_held(run: Option<Run>) -> Outcome {
    let detail = "The run is held. Preview it with `campusctl directory accept SOURCE --dry-run`.";
    if run.is_some_and(|run| run.outcome == RunOutcome::Held) {
        Err(Problem::of(ErrorCode::RunHeld, detail))
    } else {
        Ok(())
    }
}

fn in_words(run: &Option<Run>) -> String {
    run.as_ref().map_or("never".to_owned(), |run| format!("{}: {}", run.at, run.in_words()))
}

fn row(source: &DirectorySource) -> [String; 7] {
    let (people, failed) = (thousands(source.people), thousands(source.failed));
    [
        source.slug.clone(),
        source.name.clone(),
        word_of(&source.kind),
        people,
        failed,
        source.state().to_lowercase(),
        in_words(&source.last_run),
    ]
}

fn describe(source: &DirectorySource) -> Lines {
    let ldap = source.ldap.iter().flat_map(|it| {
        let schedule = if it.every_minutes == 0 {
            "on demand".to_owned()
        } else {
            format!("every {} minutes, from the first run that you start", it.every_minutes)
        };
        let groups = if it.groups_base.is_empty() {
            "not read".to_owned()
        } else {
            format!("{} {}", it.groups_base, it.groups_filter)
        };
        let people = format!("{} {}", it.people_base, it.people_filter);
        [
            ("Address", it.url.clone()),
            ("Account", it.bind_dn.clone()),
            ("People from", people),
            ("Groups from", groups),
            ("Runs", schedule),
        ]
    });
    let facts = [
        ("Source", format!("{} ({})", source.name, source.slug)),
        ("Kind", source.kind.label().to_owned()),
        ("Provider", source.provider.clone().unwrap_or_default().key),
        ("State", source.state().to_owned()),
        ("People", thousands(source.people)),
        ("Groups", thousands(source.groups)),
        ("Failed", thousands(source.failed)),
        ("Brake", source.brake_in_words()),
        ("Grace days", source.grace_days.to_string()),
        ("Quiet after hours", source.quiet_after_hours.to_string()),
        ("Last run", in_words(&source.last_run)),
        ("Last change", in_words(&source.last_change)),
        ("Held", source.held.as_ref().map(|held| format!("since {}. {}", held.since, held.reason)).unwrap_or_default()),
    ];
    source
        .failures
        .iter()
        .map(|failure| format!("  {failure}"))
        .fold(Lines::facts(facts.into_iter().chain(ldap)), Lines::and)
}

fn tested(test: &ConnectionTest) -> Lines {
    let row = |it: &SampledPerson| {
        let SampledPerson { email, name, department, institution_id, is_active, groups } = it.clone();
        [email, name, department, institution_id, yes_no(is_active), groups.join(", ")]
    };
    let table = Lines::table(
        ["email", "name", "department", "institution id", "active", "groups"],
        test.sample.iter().map(row),
    );
    test.notes.iter().fold(Lines::of(test.in_words()).then(table), Lines::and)
}
