//! Copies the bundles to the folders where hosts look for a user's own plugins.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};

use crate::{BUNDLES, files_in};

pub fn install(target: &Path) -> Result<()> {
    let folders = folders().context("cannot find your home folder")?;
    for (bundle, folder) in BUNDLES.iter().zip(folders) {
        let destination = folder.join(bundle);
        copy_into(&target.join("bundled").join(bundle), &folder).with_context(|| {
            format!("cannot write {}; if a host has it open, quit the host", destination.display())
        })?;
        println!("Installed {}", destination.display());
    }
    Ok(())
}

/// In the order of [`BUNDLES`].
fn folders() -> Option<[PathBuf; 2]> {
    let (base, names) = if cfg!(windows) {
        (dirs::data_local_dir()?.join("Programs").join("Common"), ["VST3", "CLAP"])
    } else if cfg!(target_os = "macos") {
        (dirs::home_dir()?.join("Library/Audio/Plug-Ins"), ["VST3", "CLAP"])
    } else {
        (dirs::home_dir()?, [".vst3", ".clap"])
    };
    Some(names.map(|name| base.join(name)))
}

fn copy_into(bundle: &Path, folder: &Path) -> Result<()> {
    for (name, file) in files_in(bundle)? {
        let destination = folder.join(name);
        fs::create_dir_all(destination.parent().unwrap_or(folder))?;
        // Writing over a library in place would crash a host that has it loaded.
        let draft = destination.with_added_extension("part");
        let outcome = fs::copy(file, &draft).and_then(|_| fs::rename(&draft, &destination));
        outcome.inspect_err(|_| drop(fs::remove_file(&draft)))?;
    }
    Ok(())
}
