//! Where a deployment is kept: a folder with its keys and, unless that is on PostgreSQL, its database.

use std::{
    fs::{self, File},
    path::PathBuf,
};

use anyhow::{bail, ensure};
use campuscore_shared::Secret;

use crate::{
    secrets::{
        files::{private_file, unwritable},
        keys::{self, Keys},
    },
    store::{Db, Session, key_checks},
};

const DATABASE_FILE: &str = "campuscore.db";
const LOCK_FILE: &str = "campuscore.lock";

#[derive(Clone, clap::Args)]
pub struct Place {
    /// The folder that holds the deployment's keys and, without --database-url, its database.
    #[arg(long = "data", value_name = "DIR", env = "CAMPUSCORE_DATA")]
    pub dir: PathBuf,
    /// Keep the database on PostgreSQL: postgres://user:password@host/database.
    #[arg(long, value_name = "URL", env = "CAMPUSCORE_DATABASE_URL", hide_env_values = true, value_parser = secret)]
    pub database_url: Option<Secret>,
}

fn secret(text: &str) -> Result<Secret, std::convert::Infallible> {
    Ok(Secret::new(text))
}

impl<P: AsRef<std::path::Path>> From<P> for Place {
    fn from(dir: P) -> Self {
        Self { dir: dir.as_ref().to_owned(), database_url: None }
    }
}

impl std::fmt::Display for Place {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self.database_url {
            Some(_) => out.write_str("the PostgreSQL database"),
            None => self.dir.display().fmt(out),
        }
    }
}

impl Place {
    /// Marks the folder as the sample's, and holds its password.
    pub(crate) const SAMPLE_FILE: &str = "sample.json";

    pub(crate) fn database_file(&self) -> PathBuf {
        self.dir.join(DATABASE_FILE)
    }

    pub(crate) fn no_deployment(&self) -> anyhow::Error {
        let advice = match self.database_url.is_none() && self.dir.join(keys::FILE).exists() {
            true => "If its database is on PostgreSQL, give --database-url",
            false => "Create one with `campuscore-server init`",
        };
        anyhow::anyhow!("there is no deployment in {self}. {advice}")
    }

    /// Fails for a folder that has no database file and needs one, before anything is made there.
    pub(crate) fn require_database(&self) -> anyhow::Result<()> {
        if self.database_url.is_some() || self.database_file().exists() { Ok(()) } else { Err(self.no_deployment()) }
    }

    /// Opens the database for reading, beside a running server if there is one.
    pub(crate) async fn connect(&self) -> anyhow::Result<Db> {
        self.require_database()?;
        match &self.database_url {
            Some(url) => Db::postgres(url.expose()).await,
            None => Ok(Db::sqlite(&self.database_file())),
        }
    }

    /// Opens the database for writing, and makes the folder and the file if need be. A SQLite database comes with a
    /// lock, since memory is right only while no other process writes to it.
    pub(crate) async fn claim(&self) -> anyhow::Result<(Db, Option<File>)> {
        if self.database_url.is_some() {
            return Ok((self.connect().await?, None));
        }
        let lock = self.lock_file(LOCK_FILE)?;
        match lock.try_lock() {
            Ok(()) => {}
            Err(fs::TryLockError::WouldBlock) => bail!("another campuscore-server is using {self}. Stop it first"),
            Err(fs::TryLockError::Error(error)) => bail!("cannot lock {self}: {error}. Use a folder on a local disk"),
        }
        let file = self.database_file();
        private_file(&file).map_err(unwritable(&file))?;
        Ok((Db::sqlite(&file), Some(lock)))
    }

    /// Refuses keys that are not the database's. They would sign its log as a stranger, and open none of its secrets.
    pub(crate) async fn require_own_keys(&self, keys: &Keys, session: &mut Session) -> anyhow::Result<()> {
        ensure!(
            key_checks::deployment_id(session).await?.is_none_or(|id| id == keys.deployment_id),
            "{} belongs to another deployment. Copy the right one from another of its servers, or restore a backup",
            self.dir.join(keys::FILE).display()
        );
        Ok(())
    }

    pub(crate) fn lock_file(&self, name: &str) -> anyhow::Result<File> {
        let dir = &self.dir;
        fs::create_dir_all(dir).and_then(|()| private_file(&dir.join(name))).map_err(unwritable(dir))
    }
}
