//! Encodings, line ends, FASTA and plain text.

use crate::{assert_says, input, read};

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
fn fasta_loses_its_heading_and_line_breaks() {
    for file in ["a.fasta", "a.txt", "a"] {
        assert_eq!(input(TEXT, file, "; old comment\r\n>gene 1\r\nACG T\r\n\r\nacg\r\n"), "\"ACGTacg\"");
    }
    assert_eq!(input(TEXT, "a.fa", "AC\nGT"), "\"ACGT\"");
    assert_eq!(input("input x: [String];", "a.fa", ">a\nAC\nG\n>b\n>c\nT\n"), r#"["ACG","","T"]"#);
    assert_says(&input(TEXT, "a.fa", ">a\nAC\n>b\nT\n"), "holds 2 sequences");
    assert_says(&input("input x: [Int];", "a.fa", ">a\nAC\n"), "FASTA holds strings");
}

#[test]
fn plain_text_keeps_all_but_its_last_line_break() {
    assert_eq!(input(TEXT, "a.txt", " two  words\r\n[more]\r\n"), r#"" two  words\n[more]""#);
    assert_eq!(input("input x: [String];", "a.txt", "a, b\nc\n"), r#"["a, b","c"]"#);
}
