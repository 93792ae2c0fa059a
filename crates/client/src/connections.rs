//! The file of saved connections. It holds no secret.

use std::{
    collections::BTreeMap,
    fs::{self, File},
    io::{self, Write},
    path::{Path, PathBuf},
};

use campuscore_shared::{Problem, archive::SignedHead};
use serde::{Deserialize, Serialize};

use crate::{Client, normal_url};

const VERSION: u32 = 1;
const DRAFT: &str = "connections.draft";

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct SavedConnection {
    pub id: String,
    pub name: String,
    pub url: String,
    pub ca_file: Option<PathBuf>,
    /// Who last signed in.
    pub email: Option<String>,
    /// Whether a token was put in the keychain. While it is false, nobody is asked to unlock the keychain.
    #[serde(default)]
    pub remembered: bool,
    /// The key and the last checkpoint of each tenant's audit log, by the tenant's slug.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub logs: BTreeMap<String, SignedHead>,
}

impl SavedConnection {
    /// Checks the address and the CA file. An empty name becomes the server's.
    pub fn new(name: &str, url: &str, ca_file: Option<&Path>) -> Result<Self, Problem> {
        let url = normal_url(url)?;
        let name = Some(name.trim()).filter(|name| !name.is_empty()).or(url.split('/').nth(2)).unwrap_or_default();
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

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct SavedConnections {
    /// The id of the connection to open first.
    pub last_used: Option<String>,
    pub connections: Vec<SavedConnection>,
}

impl SavedConnections {
    pub fn get_mut(&mut self, id: &str) -> Result<&mut SavedConnection, Problem> {
        let found = self.connections.iter_mut().find(|connection| connection.id == id);
        found.ok_or_else(|| Problem::local("unknown_connection", "That connection is no longer saved."))
    }
}

#[derive(Serialize, Deserialize)]
struct Versioned<T> {
    version: u32,
    #[serde(flatten)]
    contents: T,
}

#[derive(Clone, Debug)]
pub struct Connections {
    path: PathBuf,
}

impl Connections {
    pub fn in_folder(folder: &Path) -> Self {
        Self { path: folder.join("connections.json") }
    }

    /// The file in this user's configuration folder.
    pub fn of_user() -> Result<Self, Problem> {
        let missing = || Problem::local("no_config_folder", "This user has no home folder to keep connections in.");
        Ok(Self::in_folder(&dirs::config_dir().ok_or_else(missing)?.join("campuscore")))
    }

    pub fn load(&self) -> Result<SavedConnections, Problem> {
        let bytes = match fs::read(&self.path) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(SavedConnections::default()),
            read => read.map_err(|error| self.unusable(&format!("cannot be read: {error}")))?,
        };
        let bytes = bytes.strip_prefix(b"\xEF\xBB\xBF").unwrap_or(&bytes);
        let damaged = |error| self.unusable(&format!("is damaged ({error}), and was left as it is. Mend or remove it"));
        if serde_json::from_slice::<Versioned<()>>(bytes).map_err(damaged)?.version > VERSION {
            return Err(self.unusable("was saved by a newer version, and was left as it is. Update this program"));
        }
        Ok(serde_json::from_slice::<Versioned<_>>(bytes).map_err(damaged)?.contents)
    }

    /// Reads, changes and replaces the file under a lock, so that two processes lose none of each other's changes.
    pub fn update<T>(&self, change: impl FnOnce(&mut SavedConnections) -> Result<T, Problem>) -> Result<T, Problem> {
        let unwritable = |error| self.unusable(&format!("cannot be saved: {error}"));
        let _lock = self.lock().map_err(unwritable)?;
        let mut saved = self.load()?;
        let outcome = change(&mut saved)?;
        self.replace(saved).map_err(unwritable)?;
        Ok(outcome)
    }

    fn lock(&self) -> io::Result<File> {
        self.path.parent().map(fs::create_dir_all).transpose()?;
        let lock = File::create(self.path.with_extension("lock"))?;
        lock.lock()?;
        Ok(lock)
    }

    fn replace(&self, contents: SavedConnections) -> io::Result<()> {
        // One name, which the lock makes safe, so that what a killed program left goes with the next save.
        let folder = self.path.parent().unwrap_or(&self.path);
        fs::remove_file(folder.join(DRAFT)).ok();
        let mut draft = tempfile::Builder::new().prefix(DRAFT).rand_bytes(0).tempfile_in(folder)?;
        draft.write_all(&serde_json::to_vec_pretty(&Versioned { version: VERSION, contents })?)?;
        draft.as_file().sync_all()?;
        draft.persist(&self.path)?;
        // The new name outlasts a power cut only once its folder is synced, which not every system can do.
        File::open(folder).and_then(|folder| folder.sync_all()).ok();
        Ok(())
    }

    fn unusable(&self, why: &str) -> Problem {
        Problem::local("connections_unusable", format!("The connections file {} {why}.", self.path.display()))
    }
}
