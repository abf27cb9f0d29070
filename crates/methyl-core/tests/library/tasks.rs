//! Every program in `tasks/`, on the sample beside it.

use std::fs;
use std::path::{Path, PathBuf};

use methyl_core::{Evidence, Limits, Options, Plan, Program};

fn entries(folder: &Path) -> impl Iterator<Item = PathBuf> + use<> {
    fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path())
}

#[test]
fn every_task_agrees_with_brute_force() {
    let limits = Limits::new();
    let folders: Vec<_> =
        entries(&Path::new(env!("CARGO_MANIFEST_DIR")).join("../../tasks")).filter(|path| path.is_dir()).collect();
    assert!(!folders.is_empty());
    for folder in folders {
        let mut optima = Vec::new();
        for path in entries(&folder).filter(|path| path.extension().is_some_and(|extension| extension == "lh")) {
            let program = Program::from_file(&path).unwrap();
            let instance = program.data().read_file(folder.join("sample.json")).unwrap().next().unwrap().unwrap();
            let [plain, fast] =
                [true, false].map(|plain| program.synthesise(&Options::new().plain(plain), &limits).unwrap());
            assert_eq!(fast.report().evidence(), Evidence::Proved, "{}", path.display());
            let loaded = Plan::load(&fast.save(), &limits).unwrap();
            // A second synthesis would report other timings, so this shows that the stored one was usable.
            assert_eq!(loaded.report(), fast.report(), "{}", path.display());
            let answers = [
                plain.solve(&instance, &limits),
                fast.solve(&instance, &limits),
                loaded.solve_value(&instance, &limits),
            ];
            optima.extend(answers.map(|answer| answer.unwrap().value().expect("samples are feasible").to_f64()));
        }
        let agree = optima.iter().all(|optimum| (optimum - optima[0]).abs() <= 1e-9 * optimum.abs().max(1.0));
        assert!(agree && !optima.is_empty(), "{}: {optima:?}", folder.display());
    }
}
