//! Encodings, compression, line ends and plain text.

use std::io::Write;

use crate::{assert_says, assert_warns, input, input_with, read};

const TEXT: &str = "input x: String;";

#[test]
fn every_encoding_gives_the_same_text() {
    let json = "{\"x\":\r\n\"Zoë €\"}";
    let utf16 = |text: &str, order: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(order).collect::<Vec<u8>>();
    for text in [json.to_string(), format!("\u{feff}{json}")] {
        for bytes in [utf16(&text, u16::to_le_bytes), utf16(&text, u16::to_be_bytes), text.into_bytes()] {
            assert_eq!(read(TEXT, "stdin", bytes), "\"Zoë €\"");
        }
    }
    assert_says(&read(TEXT, "a.json", b"{\"x\": \"Zo\xeb \x80\"}"), "\"Zoë €\" ! a.json is not UTF-8");
}

#[test]
fn what_is_no_text_is_refused() {
    assert_says(&read(TEXT, "a.txt", b"\xe9 Zo\xc3\xab"), "mixes UTF-8 with another encoding");
    assert_says(&read(TEXT, "a.txt", b"\x7fELF\x02\x01\x01\0 and more"), "zero bytes");
    assert_says(&read(TEXT, "a.txt", b"\xff\xfea\0b"), "starts as UTF-16LE");
}

#[test]
fn utf16_without_a_mark_is_found_in_any_alphabet() {
    for text in ["привет", "γειά σου", "שלום", "नमस्ते", "你好，世界\n", "こんにちは\n"]
    {
        for (order, name) in [(u16::to_le_bytes as fn(u16) -> [u8; 2], "UTF-16LE"), (u16::to_be_bytes, "UTF-16BE")] {
            let bytes: Vec<u8> = text.encode_utf16().flat_map(order).collect();
            assert_warns(&input(TEXT, "a.txt", bytes), &format!("\"{}\"", text.trim()), name);
        }
    }
    assert_eq!(input_with(TEXT, "--encoding utf-16le", "a.txt", b"B0D0"), "\"あい\"");
    assert_eq!(input_with(TEXT, "--encoding windows-1251", "a.txt", b"\xe4\xe0"), "\"да\"");
}

#[test]
fn windows_1252_may_form_utf8_by_chance() {
    assert_warns(&input(TEXT, "a.txt", b"\x84Gru\xdf\x93"), "\"„Gruß“\"", "Windows-1252");
    assert_warns(&input(TEXT, "a.txt", b"\xabcaf\xe9\xa0\xbb"), "\"«café\u{a0}»\"", "Windows-1252");
}

#[test]
fn every_text_format_may_be_gzipped() {
    let gzip = |text: &str| {
        let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::default());
        encoder.write_all(text.as_bytes()).unwrap();
        encoder.finish().unwrap()
    };
    for (file, text) in
        [("a.json.gz", "{\"x\": [4, 5]}"), ("a.TXT.GZ", "2 4 5"), ("stdin", "2 4 5"), ("a.csv.gz", "x\n4\n5")]
    {
        assert_eq!(read("input x: [Int];", file, gzip(text)), "[4,5]", "{file}");
    }
    assert_eq!(input(TEXT, "a.fa.gz", [gzip(">a\nAC"), gzip("GT\n")].concat()), "\"ACGT\"");
    assert_says(&input(TEXT, "a.fa.gz", &gzip(">a\nACGT\n")[..15]), "gzip data is damaged or cut short");
    assert_says(&input(TEXT, "a.fa.xz", b"\xfd7zXZ\0"), "compressed with xz");
}

#[test]
fn fences_and_comment_lines_are_no_data() {
    const LIST: &str = "input x: [Int];";
    for (file, text) in [
        ("a.json", "```json\n{\"x\": [4, 5]}\n```\n"),
        ("a.csv", "```csv\nx\n4\n5\n```\n"),
        ("stdin", "```\n2 4 5\n```"),
        ("a.txt", "# the count\n2\n  # and 2 values\n4 5\n"),
    ] {
        assert_eq!(read(LIST, file, text), "[4,5]", "{text}");
    }
    assert_says(&read(LIST, "a.json", "```json\n{\"x\": []}\n```\nHope this helps"), "Markdown fence");
    assert_eq!(read("input x: [String];", "a.txt", "2\n#.#\n..#\n"), r##"["#.#","..#"]"##);
    assert_warns(&read("input x: [String];", "a.txt", "# a maze\n1\n..#\n"), r##"["..#"]"##, "taken as comments");
}

#[test]
fn plain_text_keeps_all_but_its_last_line_break() {
    assert_eq!(input(TEXT, "a.txt", " two  words\r\n[more]\r\n"), r#"" two  words\n[more]""#);
    assert_eq!(input("input x: [String];", "a.txt", "a, b\nc\n"), r#"["a, b","c"]"#);
}
