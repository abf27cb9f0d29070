//! The bundled programs, the manual and the editor grammar agree with the language.

use std::fs;

use methyl_lang::{Error, Program};

use crate::{OBJECTIVE, evaluate, in_repository, parse, programs_under};

fn fenced(language: &str) -> Vec<String> {
    let manual = fs::read_to_string(in_repository("docs/language.md")).unwrap().replace("\r\n", "\n");
    let blocks = manual.split("```").filter_map(|block| block.strip_prefix(language)?.strip_prefix('\n'));
    blocks.map(String::from).collect()
}

#[test]
fn every_task_is_valid() {
    for (path, source) in programs_under("tasks") {
        assert_eq!(Program::parse("task.lh", &source).err(), None, "{}", path.display());
    }
}

#[test]
fn the_programs_in_the_manual_are_valid() {
    let programs = fenced("lh");
    assert!(programs.len() >= 3);
    for source in programs {
        assert!(!parse(&source).generators[0].transitions.is_empty());
    }
}

#[test]
fn the_error_in_the_manual_is_the_real_one() {
    let source = "input price: Real;\nlet total = price * 3;\n".to_string() + OBJECTIVE;
    let error = Program::parse("shop.lh", &source).unwrap_err().render("shop.lh", &source, false);
    assert_eq!(fenced("text"), [error + "\n"]);
}

#[test]
fn the_editor_grammar_marks_real_words() {
    let text = fs::read_to_string(in_repository("editors/vscode/syntaxes/lh.tmLanguage.json")).unwrap();
    let grammar: serde_json::Value = serde_json::from_str(&text).unwrap();
    let words = |rule: &str| {
        let pattern = grammar["repository"][rule]["match"].as_str().unwrap();
        pattern.split_once("\\b(").unwrap().1.split_once(')').unwrap().0.split('|').collect::<Vec<_>>()
    };
    for keyword in [words("declaration"), words("control"), words("boolean")].concat() {
        let outcome = evaluate(&format!("let {keyword} = 1;"), "1");
        assert!(matches!(&outcome, Err(Error::Invalid(errors)) if errors[0].message.contains("a name")), "{keyword}");
    }
    for builtin in words("builtin") {
        let error = evaluate("", &format!("{builtin}()")).unwrap_err();
        assert!(!error.to_string().contains("unknown"), "{builtin}");
    }
}
