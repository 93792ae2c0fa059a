//! The file of saved connections. It holds no secret.

use std::{
    collections::BTreeMap,
    path::{Path, PathBuf},
};

use campuscore_shared::{ErrorCode, Problem, archive::SignedHead};
use serde::{Deserialize, Serialize};

use crate::{
    Client, normal_url,
    settings::{Settings, SettingsFile},
};

/// A server that someone has saved under a name. Its token is never here: [`SignIns`](crate::SignIns) keeps that.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct SavedConnection {
    /// Random, and kept when the name or the address is edited.
    pub id: String,
    /// What the person calls it. [`SignIns::save`](crate::SignIns::save) keeps names unique, whatever their case.
    pub name: String,
    /// The server's address, as [`normal_url`] spells it.
    pub url: String,
    /// The absolute path of the certificate authorities to trust in place of the system's.
    pub ca_file: Option<PathBuf>,
    /// The email of whoever last signed in.
    pub email: Option<String>,
    /// Whether a token was put in the keychain. While it is false, nobody is asked to unlock the keychain.
    #[serde(default)]
    pub remembered: bool,
    /// The key and the last checkpoint of each tenant's audit log, by the tenant's slug.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub logs: BTreeMap<String, SignedHead>,
}

impl SavedConnection {
    /// A connection with a new id, which is not saved yet. It checks the address and the CA file, without asking the
    /// server. An empty name becomes the server's host and port.
    pub fn new(name: &str, url: &str, ca_file: Option<&Path>) -> Result<Self, Problem> {
        let url = normal_url(url)?;
        let host_and_port = url.split('/').nth(2).unwrap_or_default();
        let name = Some(name.trim()).filter(|name| !name.is_empty()).unwrap_or(host_and_port);
        let connection = Self {
            id: format!("{:016x}", rand::random::<u64>()),
            name: name.to_owned(),
            url,
            ca_file: ca_file.and_then(|path| std::path::absolute(path).ok()),
            email: None,
            remembered: false,
            logs: BTreeMap::new(),
        };
        connection.client()?;
        Ok(connection)
    }

    /// A client that is not signed in.
    pub fn client(&self) -> Result<Client, Problem> {
        Client::new(&self.url, self.ca_file.as_deref())
    }
}

/// What the file of connections holds.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct SavedConnections {
    /// The id of the connection to open first.
    pub last_used: Option<String>,
    /// In the order in which they were added.
    pub connections: Vec<SavedConnection>,
}

impl SavedConnections {
    /// The connection with this id. If there is none, it fails with `unknown_connection`.
    pub fn get_mut(&mut self, id: &str) -> Result<&mut SavedConnection, Problem> {
        let found = self.connections.iter_mut().find(|connection| connection.id == id);
        found.ok_or_else(|| {
            Problem::of(
                ErrorCode::UnknownConnection,
                "That connection is no longer saved. Choose another, or add it again.",
            )
        })
    }
}

impl Settings for SavedConnections {
    const NAME: &'static str = "connections";
    const VERSION: u32 = 1;
}

/// The file `connections.json`, which the console and `campusctl` share.
pub type Connections = SettingsFile<SavedConnections>;
