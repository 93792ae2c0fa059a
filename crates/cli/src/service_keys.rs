//! Service keys.

use campuscore_shared::{
    ListQuery, Timestamp, api,
    endpoint::{WithFields, WithLaterFields},
    service_keys::{KeyApps, KeyProvider, KeyScope, NewServiceKey, Rotation, ServiceKey},
    word_of,
};
use clap::Subcommand;

use crate::{
    Outcome,
    options::{ListArguments, word},
    output::Lines,
    server::Server,
};

pub const HEADER: [&str; 5] = ["id", "name", "scopes", "last used", "ends"];

#[derive(Subcommand)]
pub enum Command {
    /// List the service keys
    List(ListArguments),
    /// Create a key, and print it this once
    Create {
        name: String,
        /// Of decide, report_logins, register_folders, manage_groups, read_emails, provision, import and configure
        /// [default: the first three]
        #[arg(long, value_delimiter = ',', value_parser = word::<KeyScope>)]
        scopes: Option<Vec<KeyScope>>,
        /// For provision: the identity provider whose people it provisions
        #[arg(long, value_name = "SLUG")]
        provider: Option<String>,
        /// For manage_groups: the apps whose groups it manages
        #[arg(long, value_name = "APPS", value_delimiter = ',')]
        apps: Option<Vec<String>>,
    },
    /// Replace a key, and print the new one this once
    Rotate {
        id: String,
        /// How long the old key still works
        #[arg(long, default_value_t = 24)]
        overlap_hours: u32,
    },
    /// Revoke a key at once
    Revoke { id: String },
}

impl Command {
    pub async fn run(self, server: &Server<'_>) -> Outcome {
        match self {
            Self::List(listing) => {
                server.list(api::ListServiceKeys { list: ListQuery::default() }, listing, HEADER, row).await
            }
            Self::Create { name, scopes, provider, apps } => {
                let create = api::CreateServiceKey { body: NewServiceKey { name, scopes } };
                let create = WithLaterFields(WithFields(create, KeyProvider { provider }), KeyApps { apps });
                server.change(create, None, describe).await
            }
            Self::Rotate { id, overlap_hours } => {
                server.change(api::RotateServiceKey { id, body: Rotation { overlap_hours } }, None, describe).await
            }
            Self::Revoke { id } => server.change(api::RevokeServiceKey { id }, None, describe).await,
        }
    }
}

pub fn row(key: &ServiceKey) -> [String; 5] {
    let time = |time: Option<Timestamp>| time.map(|time| time.to_string()).unwrap_or_default();
    let scopes: Vec<_> = key.scopes.iter().map(word_of).collect();
    let apps = if key.apps.is_empty() { String::new() } else { format!(" (apps: {})", key.apps.join(",")) };
    [key.id.to_string(), key.name.clone(), scopes.join(",") + &apps, time(key.last_used_at), time(key.ends_at)]
}

pub fn describe(key: &ServiceKey) -> Lines {
    let secret = key.token.clone().unwrap_or_default().expose().to_owned();
    Lines::table(HEADER, [row(key)].into_iter()).then(Lines::facts([("Key (shown once)", secret)]))
}
