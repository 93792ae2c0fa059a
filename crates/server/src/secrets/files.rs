//! Files that only their owner may read.

use std::{
    fs::{self, File},
    io::{self, Write},
    path::Path,
};

/// A failure to write at this path, in words for the operator.
pub fn unwritable(path: &Path) -> impl Fn(io::Error) -> anyhow::Error {
    move |error| {
        let advice = match error.kind() {
            io::ErrorKind::NotFound => "Create its folder first",
            io::ErrorKind::NotADirectory | io::ErrorKind::AlreadyExists => "A file is in the way: give another path",
            _ => "Check that this user may write there, and that the disk has room",
        };
        anyhow::anyhow!("cannot write to {}: {error}. {advice}", path.display())
    }
}

/// Opens a file for appending, creating it if need be.
pub fn private_file(path: &Path) -> io::Result<File> {
    let mut options = File::options();
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
    options.create(true).append(true).open(path)
}

/// Replaces a file whole or not at all.
pub fn save_private(path: &Path, content: &[u8]) -> io::Result<()> {
    let draft = path.with_extension("new");
    if draft.exists() {
        fs::remove_file(&draft)?;
    }
    let mut file = private_file(&draft)?;
    file.write_all(content)?;
    file.sync_all()?;
    fs::rename(draft, path)?;
    sync_folder_of(path)
}

/// Makes a file's new name last through a power cut.
pub fn sync_folder_of(path: &Path) -> io::Result<()> {
    match std::path::absolute(path)?.parent() {
        Some(folder) if cfg!(unix) => File::open(folder)?.sync_all(),
        _ => Ok(()),
    }
}
