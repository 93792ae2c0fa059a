//! Local files that are sent and received.

use std::{fmt::Display, fs::File, io, io::Read, path::Path};

use campuscore_shared::{ErrorCode, Problem, endpoint::Request, imports::MAX_IMPORT_BYTES};
use tempfile::NamedTempFile;

use crate::Client;

/// Reads a file to send. One of more than [`MAX_IMPORT_BYTES`], which no server would take, fails with `too_large`.
pub fn read_upload(path: &Path) -> Result<Vec<u8>, Problem> {
    let unreadable = |error| {
        Problem::of(
            ErrorCode::UnreadableFile,
            format!("Cannot read {}: {error}. Check the path, and that you may read the file.", path.display()),
        )
    };
    let file = File::open(path).map_err(unreadable)?;
    let limit = MAX_IMPORT_BYTES as u64;
    if file.metadata().map_err(unreadable)?.len() <= limit {
        // A pipe has no length to check beforehand.
        let mut bytes = Vec::new();
        if file.take(limit + 1).read_to_end(&mut bytes).map_err(unreadable)? <= MAX_IMPORT_BYTES {
            return Ok(bytes);
        }
    }
    let detail = format!("{} is larger than {} MB. Split it up.", path.display(), limit / 1_000_000);
    Err(Problem::of(ErrorCode::TooLarge, detail).with_status(0))
}

pub(crate) fn unwritable(what: impl Display, error: &io::Error) -> Problem {
    let detail = format!("Cannot save {what}: {error}. Choose a place that you may write to, on a disk with room.");
    Problem::of(ErrorCode::UnwritableFile, detail)
}

impl Client {
    /// Downloads to a file that appears whole or not at all, and answers with the number of bytes. A file that is
    /// already at `path` is replaced only on success.
    pub async fn download_to(&self, request: Request, path: &Path) -> Result<u64, Problem> {
        let unwritable = |error| unwritable(path.display(), &error);
        let (file, draft) = draft_beside(path).map_err(unwritable)?.into_parts();
        let mut file = tokio::fs::File::from_std(file);
        let bytes = self.download(request, &mut file).await?;
        file.sync_all().await.map_err(unwritable)?;
        drop(file);
        draft.persist(path).map_err(|failure| unwritable(failure.error))?;
        Ok(bytes)
    }
}

/// A private temporary file in the same folder as `path`, so that it can be renamed to `path` in one step. It fails if
/// `path` is something other than an ordinary file, such as a folder or a device.
pub fn draft_beside(path: &Path) -> io::Result<NamedTempFile> {
    if path.metadata().is_ok_and(|found| !found.is_file()) {
        return Err(io::Error::other("it is not an ordinary file"));
    }
    NamedTempFile::new_in(std::path::absolute(path)?.parent().unwrap_or(path))
}
