//! Strings from FASTA and plain text.

use crate::encoding::unix_lines;

/// The sequences of a FASTA file, without their headings, comments and white space.
pub(crate) fn sequences(text: &str) -> Vec<String> {
    let mut sequences: Vec<String> = Vec::new();
    for line in content_lines(text) {
        if line.starts_with('>') || sequences.is_empty() {
            sequences.push(String::new());
        }
        if let Some(sequence) = sequences.last_mut().filter(|_| !line.starts_with('>')) {
            sequence.extend(line.chars().filter(|letter| !letter.is_whitespace() && !letter.is_control()));
        }
    }
    sequences
}

/// Whether a text starts with a FASTA heading.
pub(crate) fn has_heading(text: &str) -> bool {
    content_lines(text).next().is_some_and(|line| line.starts_with('>'))
}

fn content_lines(text: &str) -> impl Iterator<Item = &str> {
    text.split(['\n', '\r']).map(str::trim).filter(|line| !line.is_empty() && !line.starts_with([';', '#']))
}

/// A plain text file as a string: the line breaks at its end belong to the file.
pub(crate) fn plain(text: &str) -> String {
    unix_lines(text.trim_end_matches(['\n', '\r']))
}
