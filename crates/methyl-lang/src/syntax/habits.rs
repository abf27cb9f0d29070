//! Advice on habits from other languages, and on other common slips.

use super::Rule;
use super::errors::{Failure, Token};
use crate::Diagnostic;

/// What to write in place of a word that means something in another language.
pub(crate) fn advice_on_word(word: &str) -> Option<&'static str> {
    Some(match word {
        "and" | "AND" => "write `&&`",
        "or" | "OR" => "write `||`",
        "not" | "NOT" => "write `!`, as in `!done`",
        "mod" => "write `%`",
        "div" => "write `/`, which rounds down on `Int`",
        "True" | "TRUE" => "write `true`",
        "False" | "FALSE" => "write `false`",
        "return" => {
            "a function's value is its last expression, with no `return` and no `;`; a generator uses `collect`"
        }
        "yield" | "emit" => "a generator gives a solution with `collect value;`",
        "elif" | "elsif" | "elseif" => "write `else if`",
        "then" => "write `if condition { a } else { b }`",
        "def" | "func" | "function" | "fun" => "a function is written `fn name(x: Int) -> Int { x + 1 }`",
        "var" | "val" | "const" => "name a value with `let name = value;`",
        "mut" => "values never change; bind a new one with `let`, or use `fold`",
        "while" | "loop" => "repeat with `for` over a list, with `fold`, or by recursion",
        "break" | "continue" | "pass" => "put the rest of the loop under an `if`; `skip;` does nothing",
        "struct" | "class" | "record" => "a record is declared as `type Name = { field: Int };`",
        "enum" | "data" => "an enum is declared as `type Name = A | B(Int);`",
        "switch" | "case" => "write `match value { pattern => result }`",
        "lambda" => "a lambda is written `|x| x + 1`",
        "where" | "when" | "subject" | "such" => "a condition is introduced by `if`",
        "import" | "use" | "include" => "a program is one file, and the built-ins need no import",
        "as" => "convert with `real(i)`, `floor(r)` or `code(c)`",
        "null" | "nil" => "a missing value is `None`, of an optional type such as `Int?`",
        "inf" | "infinity" | "Infinity" => "there is no infinity; rule a candidate out with the objective's `if`",
        _ => return None,
    })
}

fn advice_on_mark(mark: &str) -> Option<&'static str> {
    Some(match mark {
        "“" | "”" | "„" => "this is a curly quote; write a straight `\"`",
        "‘" | "’" => "this is a curly quote; write a straight `'`",
        "`" => "a string is written in `\"`, and a character in `'`",
        "#" => "a comment starts with `//`",
        "&" | "∧" => "write `&&`",
        "∨" => "write `||`",
        "===" => "write `==`",
        "!==" | "<>" | "≠" => "write `!=`",
        "≤" => "write `<=`",
        "≥" => "write `>=`",
        "×" | "·" => "write `*`",
        "÷" => "write `/`",
        "−" | "–" | "—" => "this is a typographic dash; write `-`",
        "→" => "write `->`",
        "…" | "..." => "a range is `a..b`, or `a..=b` with its end; the rest of a list is matched by `x :: rest`",
        "**" | "^" => "write `pow(base, exponent)`",
        "?" => "write `if condition { a } else { b }`, or `value ?? fallback`",
        ":=" | "<-" => "name a value with `let name = value;`, and loop with `for x in xs`",
        "+=" | "-=" | "*=" => "values never change; use `sum` or `fold`",
        _ => return None,
    })
}

/// The diagnostic for a failure whose cause is known.
pub(super) fn recognise(failure: &Failure) -> Option<Diagnostic> {
    let (found, previous) = (failure.found, failure.back(1));
    let foreign =
        |token: Token, help| Diagnostic::new(format!("L_H has no `{}`", token.text)).at(token.span).with_help(help);
    let unclosed = |what: &str| Diagnostic::new(format!("this {what} is never closed")).at(found.span);
    // These pass for a variable, so the parser stops only at what follows them.
    let is_prefix = matches!(previous.text, "not" | "return" | "mut" | "lambda" | "var" | "const" | "while" | "yield");
    Some(match (found.text, advice_on_word(previous.text).filter(|_| is_prefix)) {
        (_, Some(help)) => foreign(previous, help),
        ("\"", _) => unclosed("string").with_help("end it with `\"` on the same line; a line break is `\\n`"),
        ("'", _) => Diagnostic::new("single quotes hold exactly one character")
            .at(found.span)
            .with_help("a string is written in double quotes, as in `\"abc\"`"),
        (text, _) if text.starts_with("/*") => {
            let opening = crate::Span { end: found.span.start + 2, ..found.span };
            unclosed("comment").at(opening).with_help("end it with `*/`")
        }
        _ if failure.wanted() == ["`else`"] && advice_on_word(found.text).is_none() => {
            Diagnostic::new("this `if` has no `else`")
                .at(failure.just_after_previous())
                .with_label("add `else { … }` here")
                .with_help("an `if` that gives a value needs one in both cases")
        }
        (text, _) => match advice_on_word(text).or(advice_on_mark(text)) {
            Some(help) => foreign(found, help),
            None => failure.unexpected().with_help(advice_on_place(failure)?),
        },
    })
}

/// Advice on a token that exists in the language, but not here.
fn advice_on_place(failure: &Failure) -> Option<String> {
    let (found, previous) = (failure.found, failure.back(1));
    let expects = |rule| failure.expects(rule);
    let wanted = failure.wanted();
    let wants = |phrase| wanted.contains(&phrase);
    let after_operand = failure.follows_operand();
    let is_capital = |token: Token| token.text.starts_with(char::is_uppercase);
    let help = match found.text {
        "=" if previous.text == "=" || matches!(previous.text, "<" | ">") => "write `==`, `<=` or `>=` without a space",
        "=" if after_operand && is_capital(failure.back(3)) && failure.back(2).text == "(" => {
            "a record is built as `Name(field: value)`"
        }
        "=" if after_operand => "to compare, write `==`; a new name needs `let`",
        "=" if expects(Rule::colon) => {
            "a type comes after `:`; an input's value comes from the data, a constant's from `let`"
        }
        "|" if after_operand => "write `||` for \"or\"; a comprehension is `[e for x in xs if c]`",
        "(" if failure.back(2).text == "." => {
            return Some(format!("there are no methods; call a function, as in `{}(value)`", previous.text));
        }
        "{" | ":"
            if after_operand
                && (is_capital(previous) || is_capital(failure.back(3)) && failure.back(2).text == "{") =>
        {
            "a record is built as `Name(field: value)`"
        }
        ":" if expects(Rule::dots) => "a slice is written `xs[a..b]`",
        ":" if expects(Rule::lbrace) && !expects(Rule::arrow) => "a block is written in braces, `{ … }`",
        ":" if expects(Rule::equals) => "`let` takes no type; it is inferred",
        ":" if expects(Rule::bar) => "a lambda's parameters take no types; they are inferred",
        ":" if after_operand || expects(Rule::cons) => "`x :: xs` puts an element in front of a list",
        "->" if expects(Rule::fat_arrow) => "an arm is written `pattern => result`",
        "=>" | "->" if after_operand && expects(Rule::rparen) => "a lambda is written `|x| x + 1`",
        "=>" if after_operand => "\"at least\" is `>=`; between the arms of a `match`, write `,`",
        "<" | "[" if expects(Rule::kw_in) && is_capital(previous) => "a list type is written `[Int]`",
        "," if expects(Rule::pattern) && expects(Rule::rbrace) => "arms that are statements take no commas",
        "," if wanted == ["`in`"] || wanted == ["`=`"] => "several names need parentheses, as in `(i, x)`",
        "||" if expects(Rule::fat_arrow) => "alternatives are written `p | q`",
        "if" if expects(Rule::fat_arrow) => "an arm has no guard; put the `if` after `=>`",
        ";" if after_operand && expects(Rule::rbrace) => "a block's value is its last expression, without a `;`",
        ";" if after_operand && wanted == ["`,`"] => "arms that are expressions end with `,`",
        ";" if previous.text == "}" && !after_operand => "no `;` follows a closing brace",
        "if" if after_operand && failure.is_mid_line() && !wants("`for`") => "write `if condition { a } else { b }`",
        "in" if after_operand => "to test membership, write `contains(xs, x)`",
        "for" if after_operand && wants("`)`") => "a comprehension needs brackets unless it is a call's only argument",
        "for" if wants("an expression") => "a `for` loop belongs in a generator; here, use `[e for x in xs]` or `fold`",
        "collect" if wants("an expression") => "only a `gen` or a `hylo` can `collect`",
        _ if previous.text == "." && failure.back(2).rule == Rule::int => "a `Real` has digits after its point: `1.0`",
        "." if wants("an expression") => "a `Real` has digits before its point: `0.5`",
        _ if found.rule == Rule::word && failure.next == "=" && wants("a declaration") => {
            "a constant is declared as `let name = value;`"
        }
        _ if found.rule == Rule::word && matches!(failure.next, "=" | "+=" | "-=") && wants("a statement") => {
            "values never change; bind a new one with `let`"
        }
        _ if wanted == ["`->`"] => "the type of the result is required, as in `-> Int`",
        _ if wanted == ["`:`"] => "a type is required here, as in `name: Int`",
        _ if wanted == ["`for`"] => "an objective reads `maximize score for candidate in generator(…) if condition;`",
        _ if wants("`steps`") || wants("`split`") || wants("`build`") => {
            "a `hylo` holds `steps …;`, `split { … }` and `build { … }`, in this order"
        }
        word if found.rule == Rule::reserved && failure.is_mid_line() && (wants("a name") || wants("a pattern")) => {
            return Some(format!("`{word}` is a reserved word; choose another name"));
        }
        _ if found.rule == Rule::word && expects(Rule::name) && is_capital(found) => {
            "only types and constructors start with a capital letter"
        }
        word if found.rule == Rule::word && wants("a type") => {
            return Some(match crate::suggest::builtin_type_for(word) {
                Some(ty) => format!("write `{ty}`"),
                None => "the name of a type starts with a capital letter".into(),
            });
        }
        _ if found.rule == Rule::word && expects(Rule::upper) => "types and constructors start with a capital letter",
        _ if found.rule == Rule::word && previous.rule == Rule::int && previous.span.end == found.span.start => {
            "numbers are decimal, and a product needs its `*`"
        }
        _ => return None,
    };
    Some(help.into())
}
