//! A versioned file of settings, which is replaced whole or not at all.

use std::{
    fs::{self, File},
    io::{self, Write},
    marker::PhantomData,
    path::{Path, PathBuf},
};

use campuscore_shared::{ErrorCode, Problem};
use serde::{Deserialize, Serialize, de::DeserializeOwned};

/// What a [`SettingsFile`] holds. It must serialise as a JSON object, to which the file adds the field `version`.
pub trait Settings: Default + Serialize + DeserializeOwned {
    /// The file is `NAME.json`.
    const NAME: &'static str;
    /// The version of the format that this program writes. A file of a later one is neither read nor overwritten.
    const VERSION: u32;
}

#[derive(Serialize, Deserialize)]
struct Versioned<T> {
    version: u32,
    #[serde(flatten)]
    contents: T,
}

/// The place of a JSON file that holds an `S`. Nothing is cached, so several programs can share the file.
#[derive(Clone, Debug)]
pub struct SettingsFile<S> {
    folder: PathBuf,
    contents: PhantomData<S>,
}

impl<S: Settings> SettingsFile<S> {
    /// The file in `folder`. Neither need exist until the first [`Self::update`] makes them.
    pub fn in_folder(folder: &Path) -> Self {
        Self { folder: folder.to_owned(), contents: PhantomData }
    }

    /// The file under `campuscore` in this user's configuration folder, which on Linux is usually `~/.config`.
    pub fn of_user() -> Result<Self, Problem> {
        let missing =
            || Problem::of(ErrorCode::NoConfigFolder, "This user has no home folder to keep settings in. Set HOME.");
        Ok(Self::in_folder(&dirs::config_dir().ok_or_else(missing)?.join("campuscore")))
    }

    fn path(&self, extension: &str) -> PathBuf {
        self.folder.join(S::NAME).with_extension(extension)
    }

    /// What the file holds, or the default if there is no file. One that is unreadable, damaged or from a later version
    /// fails with the code `NAME_unusable`.
    pub fn load(&self) -> Result<S, Problem> {
        let bytes = match fs::read(self.path("json")) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(S::default()),
            read => read.map_err(|error| self.unusable(&format!("cannot be read: {error}. Check its permissions")))?,
        };
        let bytes = bytes.strip_prefix(b"\xEF\xBB\xBF").unwrap_or(&bytes);
        let damaged = |error| self.unusable(&format!("is damaged ({error}), and was left as it is. Mend or remove it"));
        if serde_json::from_slice::<Versioned<()>>(bytes).map_err(damaged)?.version > S::VERSION {
            return Err(self.unusable("was saved by a newer version, and was left as it is. Update this program"));
        }
        Ok(serde_json::from_slice::<Versioned<_>>(bytes).map_err(damaged)?.contents)
    }

    /// Reads, changes and replaces the file under a lock, so that two processes lose none of each other's changes. If
    /// `change` fails, the file stays as it was.
    pub fn update<T>(&self, change: impl FnOnce(&mut S) -> Result<T, Problem>) -> Result<T, Problem> {
        let unwritable = |error| {
            self.unusable(&format!(
                "cannot be saved: {error}. Check its folder's permissions, and that the disk has room"
            ))
        };
        let _lock = self.lock().map_err(unwritable)?;
        let mut saved = self.load()?;
        let outcome = change(&mut saved)?;
        self.replace(saved).map_err(unwritable)?;
        Ok(outcome)
    }

    fn lock(&self) -> io::Result<File> {
        fs::create_dir_all(&self.folder)?;
        let lock = File::create(self.path("lock"))?;
        lock.lock()?;
        Ok(lock)
    }

    fn replace(&self, contents: S) -> io::Result<()> {
        // One name, which the lock makes safe, so that what a killed program left goes with the next save.
        let name = format!("{}.draft", S::NAME);
        fs::remove_file(self.folder.join(&name)).ok();
        let mut draft = tempfile::Builder::new().prefix(&name).rand_bytes(0).tempfile_in(&self.folder)?;
        draft.write_all(&serde_json::to_vec_pretty(&Versioned { version: S::VERSION, contents })?)?;
        draft.as_file().sync_all()?;
        draft.persist(self.path("json"))?;
        // The new name outlasts a power cut only once its folder is synced, which not every system can do.
        File::open(&self.folder).and_then(|folder| folder.sync_all()).ok();
        Ok(())
    }

    #[expect(clippy::disallowed_methods, reason = "any program may implement `Settings`, with a name of its own")]
    fn unusable(&self, why: &str) -> Problem {
        let detail = format!("The {} file {} {why}.", S::NAME, self.path("json").display());
        Problem::local(&format!("{}_unusable", S::NAME), detail)
    }
}
