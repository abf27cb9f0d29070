//! Saved plans and the cache.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::{fs, thread};

use methyl_core::{Cache, Error, ErrorKind, Limits, Method, Options, Plan, Rule};
use serde_json::{Value, json};

use crate::{COINS, assert_solves, coins, plan};

/// Whether `get` had to synthesise. Its plan must work either way.
#[track_caller]
fn synthesises(get: impl FnOnce(&Limits) -> Result<Plan, Error>) -> bool {
    let seen = Arc::new(AtomicBool::new(false));
    let flag = seen.clone();
    assert_solves(&get(&Limits::new().on_progress(move |_| flag.store(true, Ordering::Relaxed))).unwrap());
    seen.load(Ordering::Relaxed)
}

#[test]
fn a_saved_plan_is_synthesised_again_unless_it_can_be_trusted() {
    let saved = plan(&Options::new()).save();
    assert!(!synthesises(|limits| Plan::load(&saved, limits)));
    for key in ["build", "checksum", "synthesis"] {
        let mut changed: Value = serde_json::from_slice(&saved).unwrap();
        changed[key] = json!(format!("{} ", changed[key].as_str().unwrap()));
        assert!(synthesises(|limits| Plan::load(changed.to_string().as_bytes(), limits)), "{key}");
    }
}

#[test]
fn format_1_stays_readable() {
    let options = json!({ "plain": true, "method": "inductive", "rules": ["thin", "solutions", "memo_key", "states"], "proved": true, "seed": 7 });
    let mut saved = json!({
        "methyl_plan": 1, "name": "coins.lh", "source": COINS, "options": options,
        "build": "0.0.0", "checksum": "0", "synthesis": "{}",
    });
    let loaded = Plan::load(saved.to_string().as_bytes(), &Limits::new()).unwrap();
    assert_solves(&loaded);
    assert_eq!(loaded.options(), &Options::new().plain(true).method(Method::Inductive).proved(true).seed(7));
    saved["methyl_plan"] = json!(2);
    assert!(Plan::load(saved.to_string().as_bytes(), &Limits::new()).unwrap_err().to_string().contains("format 2"));
    assert_eq!(Plan::load(b"{\"methyl", &Limits::new()).unwrap_err().kind(), ErrorKind::Data);
}

#[test]
fn the_cache_serves_only_intact_entries_for_the_same_options() {
    let folder = tempfile::tempdir().unwrap();
    let cache = Cache::new(folder.path());
    let is_miss = |options: Options| synthesises(|limits| cache.synthesise(&coins(), &options, limits));
    assert!(is_miss(Options::new()));
    assert!(!is_miss(Options::new()));
    let entry = fs::read_dir(folder.path()).unwrap().next().unwrap().unwrap().path();
    let intact = fs::read_to_string(&entry).unwrap();
    let for_other_options = String::from_utf8(plan(&Options::new().seed(1)).save()).unwrap();
    for damaged in [
        "",
        &intact[..intact.len() / 2],
        &intact.replace("true", "false").replace("\\\"time", " \\\"time"),
        &for_other_options,
    ] {
        fs::write(&entry, damaged).unwrap();
        assert!(is_miss(Options::new()));
        assert!(!is_miss(Options::new()));
    }
    assert!(is_miss(Options::new().rules([Rule::Thin])));
}

#[test]
fn a_shared_or_unwritable_cache_changes_no_answer() {
    let (folder, file) = (tempfile::tempdir().unwrap(), tempfile::NamedTempFile::new().unwrap());
    for cache in [Cache::new(folder.path().join("new")), Cache::new(file.path())] {
        let solve = || assert_solves(&cache.synthesise(&coins(), &Options::new(), &Limits::new()).unwrap());
        thread::scope(|scope| (0..4).for_each(|_| drop(scope.spawn(solve))));
    }
    assert_eq!(fs::read_dir(folder.path().join("new")).unwrap().count(), 1);
}
