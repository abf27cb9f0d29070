//! Bundles `tasks/` into the binary, for `methyl examples`.

use std::path::{Path, PathBuf};
use std::{env, fs, io};

fn main() -> io::Result<()> {
    // `cargo package` copies through the link. A checkout without symbolic links has only the original.
    let tasks = fs::canonicalize(if Path::new("tasks").is_dir() { "tasks" } else { "../../tasks" })?;
    println!("cargo::rerun-if-changed={}", tasks.display());
    let mut table = String::from("&[\n");
    for folder in entries(&tasks)?.iter().filter(|entry| entry.is_dir()) {
        let files = entries(folder)?.into_iter().map(|file| format!("({:?}, include_str!({file:?})),", name(&file)));
        table += &format!("Example {{ name: {:?}, files: &[{}] }},\n", name(folder), files.collect::<String>());
    }
    fs::write(Path::new(&env::var_os("OUT_DIR").unwrap_or_default()).join("examples.rs"), table + "]")
}

fn entries(folder: &Path) -> io::Result<Vec<PathBuf>> {
    let mut paths = fs::read_dir(folder)?.map(|entry| Ok(entry?.path())).collect::<io::Result<Vec<_>>>()?;
    paths.retain(|path| !name(path).starts_with('.'));
    paths.sort();
    Ok(paths)
}

fn name(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into_owned()
}
