//! Lists the programs in `tasks/` with their samples, so that the fuzzer carries them wherever it is copied.

use std::path::{Path, PathBuf};
use std::{env, fs, io};

fn files_in(folder: &Path) -> io::Result<Vec<PathBuf>> {
    let mut files = fs::read_dir(folder)?.map(|entry| Ok(entry?.path())).collect::<io::Result<Vec<_>>>()?;
    files.sort();
    Ok(files)
}

fn main() -> io::Result<()> {
    println!("cargo::rerun-if-changed=../../tasks");
    let mut list = String::new();
    for folder in files_in(Path::new("../../tasks"))?.iter().filter(|path| path.is_dir()) {
        let sample = fs::read_to_string(folder.join("sample.json"))?;
        for path in files_in(folder)?.iter().filter(|path| path.extension().is_some_and(|it| it == "lh")) {
            list += &format!("({:?}, {sample:?}),\n", fs::read_to_string(path)?);
        }
    }
    let out = PathBuf::from(env::var_os("OUT_DIR").expect("Cargo names a folder"));
    fs::write(out.join("tasks.rs"), format!("&[{list}]"))
}
