//! Which format a file is in.

use std::path::Path;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Format {
    Json,
    JsonLines,
    /// Tokens for a whole instance; for one input, plain text.
    Text,
    Fasta,
    Fastq,
    Csv,
    Tsv,
    Tsplib,
}

impl Format {
    /// What `--format` calls them.
    pub const NAMES: [(&str, Format); 8] = [
        ("json", Format::Json),
        ("jsonl", Format::JsonLines),
        ("text", Format::Text),
        ("fasta", Format::Fasta),
        ("fastq", Format::Fastq),
        ("csv", Format::Csv),
        ("tsv", Format::Tsv),
        ("tsplib", Format::Tsplib),
    ];

    /// The format that the extension states, before any `.gz`. A workbook is known by its first bytes, and a text that
    /// is named like one is taken as delimited.
    pub fn of(name: &str) -> Option<Format> {
        let name = name.to_ascii_lowercase();
        let name = name.strip_suffix(".gz").or(name.strip_suffix(".bgz")).unwrap_or(&name);
        match Path::new(name).extension()?.to_str()? {
            "json" => Some(Format::Json),
            "jsonl" | "ndjson" => Some(Format::JsonLines),
            "txt" => Some(Format::Text),
            "fasta" | "fa" | "fna" | "faa" | "ffn" | "fas" => Some(Format::Fasta),
            "fastq" | "fq" => Some(Format::Fastq),
            "csv" | "xlsx" | "xlsm" | "xlsb" | "xls" | "ods" => Some(Format::Csv),
            "tsv" | "tab" => Some(Format::Tsv),
            "tsp" | "atsp" | "sop" | "vrp" => Some(Format::Tsplib),
            _ => None,
        }
    }

    /// The format of a text whose name says nothing.
    pub fn guess(text: &str) -> Format {
        if text.trim_start().starts_with(['{', '[']) { Format::Json } else { Format::Text }
    }
}

pub(crate) fn is_workbook(bytes: &[u8]) -> bool {
    bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"\xd0\xcf\x11\xe0")
}

/// What a file is, if its first bytes give away a format that is not read.
pub(crate) fn foreign(bytes: &[u8]) -> Option<&'static str> {
    match bytes {
        [b'B', b'Z', b'h', _, 0x31, 0x41, 0x59, ..] => Some("compressed with bzip2; unpack it, or use gzip"),
        [0xfd, b'7', b'z', b'X', b'Z', ..] => Some("compressed with xz; unpack it, or use gzip"),
        [0x28, 0xb5, 0x2f, 0xfd, ..] => Some("compressed with Zstandard; unpack it, or use gzip"),
        [b'P', b'A', b'R', b'1', 0x15, ..] => Some("in Parquet; save it as CSV"),
        [b'%', b'P', b'D', b'F', b'-', ..] => Some("a PDF document; save its data as CSV"),
        [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => Some("in UTF-32; save it as UTF-8"),
        _ => None,
    }
}

/// Blanks the Markdown fence around a text that was copied from a page. Lines keep their numbers.
pub(crate) fn unfence(text: &mut String) {
    const FENCE: &str = "```";
    let (start, end) = (text.len() - text.trim_start().len(), text.trim_end().len());
    if text[start..].starts_with(FENCE)
        && let Some(len) = text[start..end].find(['\n', '\r'])
        && text[start + len..end].ends_with(FENCE)
    {
        let closing = text[..end].trim_end_matches('`').len();
        text.truncate(closing);
        text.replace_range(start..start + len, "");
    }
}
