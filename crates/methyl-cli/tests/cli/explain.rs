//! `methyl explain`.

use std::fs;

use crate::{KNAPSACK, SAMPLE, Scratch};

const LCS: &str = "tasks/lcs/lcs.split.lh";

#[track_caller]
fn assert_shows(text: &str, parts: &[&str]) {
    let mut rest = text;
    for part in parts {
        rest = rest.split_once(part).unwrap_or_else(|| panic!("`{part}` is missing or out of order in\n{text}")).1;
    }
}

#[test]
fn each_step_starts_from_the_bound_of_the_one_before() {
    let text = Scratch::new().run(&format!("explain {KNAPSACK}")).text();
    let steps = ["Rule 1", "before  brute force", "Rule 2", "Rule 3", "Thinning", "after   O(capacity · n)"];
    assert_shows(&text, &[&["hylo subsets"], &steps[..], &["The recurrence"]].concat());
    let bounds = |label: &str| text.lines().filter_map(|line| line.strip_prefix(label)).collect::<Vec<_>>();
    let (before, after) = (bounds("  time before  "), bounds("  time after   "));
    assert_eq!(before[1..], after[..after.len() - 1]);
}

#[test]
fn a_small_table_is_written_out_with_the_path() {
    // The longest common subsequences of the suffixes of "ab" and "cab", worked out on paper.
    let text = Scratch::new().run(&format!("explain {LCS} --set a=ab --set b=cab")).text();
    assert_shows(&text, &["optimum      2", "0 │[2][2] 1  0\n", "1 │ 1  1 [1] 0\n", "2 │ 0  0  0 [0]\n"]);
}

#[test]
fn a_trade_off_has_a_frontier() {
    let scratch = Scratch::new();
    scratch.write("items.txt", "3 5  4 3  5 4  1 4");
    // Nothing, the first item or the second; the third is beaten.
    assert_shows(&scratch.run(&format!("explain {KNAPSACK} items.txt")).text(), &["frontier", "The 3 solutions", "●"]);
}

#[test]
fn a_large_table_is_shrunk() {
    let (scratch, data) = (Scratch::new(), format!("--set a={} --set b={}", "acgt".repeat(99), "gatta".repeat(80)));
    let text = scratch.run(&format!("explain {LCS} {data}")).text();
    assert_shows(&text, &["●", "block of neighbours", " more\n"]);
    assert!(text.lines().count() < 200);
    let page = scratch.run(&format!("explain {LCS} {data} --html -")).text();
    assert!(page.contains("<svg") && page.len() < 500_000);
}

#[test]
fn a_users_text_stays_text() {
    let scratch = Scratch::new();
    scratch.write("a&b.lh", format!("// <script>\u{1b}[2J</pre>\n{}", scratch.read(LCS)));
    let command = "explain a&b.lh --set 'a=<img src=x>' --set 'b=`<img src=x>'";
    scratch.run(&format!("{command} --html page.html")).text();
    let page = scratch.read("page.html");
    assert_shows(&page, &["<title>a&amp;b.lh", "&lt;img src=x&gt;", "&lt;script&gt;"]);
    assert!(["<script", "<img", "://"].iter().all(|part| !page.contains(part)));
    assert!(!scratch.run(command).text().contains('\u{1b}'));
}

#[test]
fn every_sample_is_drawn() {
    let scratch = Scratch::new();
    for folder in fs::read_dir(scratch.path("tasks")).unwrap().map(|entry| entry.unwrap().path()) {
        let files = fs::read_dir(&folder).into_iter().flatten().map(|entry| entry.unwrap().path());
        let Some(program) = files.filter(|path| path.extension().is_some_and(|it| it == "lh")).min() else { continue };
        let text = scratch.run(&format!("explain {program:?} {:?}", folder.join("sample.json"))).text();
        assert_shows(&text, &["The table\n", "The path", "answer()"]);
    }
}

#[test]
fn it_says_what_it_cannot_show() {
    let scratch = Scratch::new();
    assert_shows(&scratch.run(&format!("explain {KNAPSACK} {SAMPLE} --plain")).text(), &["turned off", "no table"]);
    let unpayable = "explain tasks/coin_change/coin_change.lh --set amount=3 --set denominations=[2]";
    assert_shows(&scratch.run(unpayable).text(), &["infeasible"]);
    scratch.run(&format!("explain {KNAPSACK} {SAMPLE} {SAMPLE}")).assert_fails(2, "one instance");
    scratch.run(&format!("explain {KNAPSACK} --html missing/page.html")).assert_fails(1, "cannot write");
}

#[test]
fn a_page_leads_with_the_answer() {
    let scratch = Scratch::new();
    scratch.write(
        "p.lh",
        "type P = { name: String, gain: Nat, cost: Nat }; input ps: [P];
        maximize (sum(p.gain for p in c), -len(c)) for c in subsets(ps) if sum(p.cost for p in c) <= 10;",
    );
    scratch.write("ps.csv", "name,gain,cost\n<a>,5,4\nb,7,3\nc,1,9\n");
    let page = scratch.run("explain p.lh ps.csv --html -").text();
    let slack = "&lt;= 10</td><td class=number>7</td><td class=number>10</td><td class=number>3</td>";
    let parts = ["(12, -2)", "<td>&lt;a&gt;</td>", "gain by row", slack, "these 3", "-len(c)", "The derivation"];
    assert_shows(&page, &parts);
}
