//! Output folders that leave no trace if nothing is written.

use std::fs;
use std::path::{Path, PathBuf};

use crate::{Error, Result};

/// An output folder. Those of its levels that it had to make go again if they are left empty.
#[derive(Debug)]
pub(crate) struct Folder {
    pub(super) path: PathBuf,
    made: Vec<PathBuf>,
}

impl Folder {
    pub(crate) fn create(path: &Path) -> Result<Self> {
        let is_missing = |level: &&Path| !level.as_os_str().is_empty() && !level.exists();
        let made = path
            .ancestors()
            .take_while(is_missing)
            .map(Path::to_owned)
            .collect();
        let folder = Self {
            path: path.to_owned(),
            made,
        };
        if path.is_file() {
            return Err(Error::file(
                path,
                "the output folder's name is taken by a file",
            ));
        }
        fs::create_dir_all(path).map_err(Error::io(path))?;
        Ok(folder)
    }
}

impl Drop for Folder {
    fn drop(&mut self) {
        for level in &self.made {
            // This fails, as it should, on a folder that holds anything.
            let _ = fs::remove_dir(level);
        }
    }
}
