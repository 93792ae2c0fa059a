//! A list of connections to give to a colleague: names and addresses, and nothing of the person or their computer.

use std::{io::Write, path::Path};

use campuscore_shared::{ErrorCode, Problem, desktop::ImportedConnections};
use serde::{Deserialize, Serialize};

use crate::{
    Connections, SavedConnection,
    files::{draft_beside, unwritable},
    read_upload,
};

const FORMAT: &str = "campuscore-connections";
const VERSION: u32 = 1;

#[derive(Serialize, Deserialize)]
struct Heading {
    format: String,
    version: u32,
}

#[derive(Serialize, Deserialize)]
struct List {
    #[serde(flatten)]
    heading: Heading,
    connections: Vec<Entry>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Entry {
    name: String,
    url: String,
}

impl Connections {
    /// Saves the connections' names and addresses, and nothing else of them, for a colleague's [`Self::import_from`].
    pub fn export_to(&self, path: &Path) -> Result<(), Problem> {
        let connections = self.load()?.connections.into_iter().map(|it| Entry { name: it.name, url: it.url }).collect();
        let list = List { heading: Heading { format: FORMAT.to_owned(), version: VERSION }, connections };
        let write = || -> std::io::Result<()> {
            let mut draft = draft_beside(path)?;
            draft.write_all(&serde_json::to_vec_pretty(&list)?)?;
            draft.as_file().sync_all()?;
            draft.persist(path)?;
            Ok(())
        };
        write().map_err(|error| unwritable(path.display(), &error))
    }

    /// Adds the addresses in a file from [`Self::export_to`] that are not saved yet. A name that is taken gets a
    /// number, and one bad entry stops the whole import.
    ///
    /// A saved connection is never changed, so its token cannot be sent to another server.
    pub fn import_from(&self, path: &Path) -> Result<ImportedConnections, Problem> {
        let listed = parse(&read_upload(path)?).map_err(|cause| {
            Problem::of(ErrorCode::InvalidFile, format!("Nothing was imported. {cause}")).with_status(0)
        })?;
        self.update(|saved| {
            let mut imported = ImportedConnections::default();
            for mut new in listed {
                if saved.connections.iter().any(|old| old.url == new.url) {
                    imported.known += 1;
                    continue;
                }
                let (wanted, mut number) = (new.name.clone(), 1);
                while saved.connections.iter().any(|old| old.name.to_lowercase() == new.name.to_lowercase()) {
                    number += 1;
                    new.name = format!("{wanted} ({number})");
                }
                saved.connections.push(new);
                imported.added += 1;
            }
            Ok(imported)
        })
    }
}

fn parse(bytes: &[u8]) -> Result<Vec<SavedConnection>, String> {
    let bytes = bytes.strip_prefix(b"\xEF\xBB\xBF").unwrap_or(bytes);
    let unreadable =
        |error| format!("The file is not an export of connections: {error}. Choose one that Export connections saved.");
    let Heading { format, version } = serde_json::from_slice(bytes).map_err(unreadable)?;
    if format != FORMAT {
        return Err(format!("The file's format is not “{FORMAT}”. Choose one that Export connections saved."));
    }
    if version != VERSION {
        return Err(format!(
            "The file has version {version}, and this program reads version {VERSION}. Update this program."
        ));
    }
    let List { connections, .. } = serde_json::from_slice(bytes).map_err(unreadable)?;
    let check = |(entry, number): (Entry, u32)| {
        SavedConnection::new(&entry.name, &entry.url, None).map_err(|it| format!("Connection {number}: {}", it.detail))
    };
    connections.into_iter().zip(1..).map(check).collect()
}
