//! Which format a file is in.

use std::path::Path;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Format {
    Json,
    JsonLines,
    /// Tokens for a whole instance; for one input, plain text.
    Text,
    Fasta,
    Delimited,
    Spreadsheet,
}

impl Format {
    /// The format that the extension states, or the first bytes of a workbook give away.
    pub fn of(name: &str, bytes: &[u8]) -> Option<Format> {
        if bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"\xd0\xcf\x11\xe0") {
            return Some(Format::Spreadsheet);
        }
        match Path::new(name).extension()?.to_str()?.to_ascii_lowercase().as_str() {
            "json" => Some(Format::Json),
            "jsonl" | "ndjson" => Some(Format::JsonLines),
            "txt" => Some(Format::Text),
            "fasta" | "fa" | "fna" | "faa" | "ffn" | "fas" => Some(Format::Fasta),
            "csv" | "tsv" | "tab" => Some(Format::Delimited),
            "xlsx" | "xlsm" | "xlsb" | "xls" | "ods" => Some(Format::Spreadsheet),
            _ => None,
        }
    }

    /// The format of a text whose name says nothing.
    pub fn guess(text: &str) -> Format {
        if text.trim_start().starts_with(['{', '[']) { Format::Json } else { Format::Text }
    }
}
