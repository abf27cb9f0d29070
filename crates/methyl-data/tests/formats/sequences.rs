//! FASTA and FASTQ, alone and as batches.

use crate::{assert_says, assert_warns, batch, input, input_with, read};

const TEXT: &str = "input x: String;";
const TWO: &str = "input a: String; input b: String;";

#[test]
fn fasta_loses_its_heading_and_line_breaks() {
    for file in ["a.fasta", "a.txt", "a"] {
        assert_eq!(input(TEXT, file, "; old comment\r\n>gene 1\r\nACG T\r\n\r\nACG\r\n"), "\"ACGTACG\"");
    }
    assert_eq!(input(TEXT, "a.fa", "AC\nGT"), "\"ACGT\"");
    assert_eq!(input("input x: [String];", "a.fa", ">a\nAC\nG\n>b\n>c\nT\n"), r#"["ACG","","T"]"#);
    assert_says(&input(TEXT, "a.fa", ">a\nAC\n>b\nT\n"), "holds 2 sequences");
    assert_says(&input("input x: [Int];", "a.fa", ">a\nAC\n"), "FASTA holds strings");
}

#[test]
fn lower_case_is_kept_with_a_warning() {
    assert_warns(&input(TEXT, "a.fa", ">a\nACgt"), "\"ACgt\"", "`--case upper`");
    assert_eq!(input_with(TEXT, "--case upper", "a.fa", ">a\nACgt"), "\"ACGT\"");
    assert_eq!(input_with(TEXT, "--case keep", "a.fa", ">a\nACgt"), "\"ACgt\"");
}

#[test]
fn a_quotation_is_no_fasta() {
    assert_warns(&input(TEXT, "a.txt", "> To be\nor not."), r#""> To be\nor not.""#, "`--format text`");
    assert_eq!(input_with(TEXT, "--format text", "a.txt", ">a\nACGT"), r#"">a\nACGT""#);
    assert_warns(&input(TEXT, "a.txt", ">p\nMKVLE"), "\"MKVLE\"", "read as FASTA");
    assert_eq!(input(TEXT, "a.txt", "@ada\nhello there\n+1"), r#""@ada\nhello there\n+1""#);
}

#[test]
fn fastq_loses_its_qualities() {
    let reads = "@r1 first\nAC\nGT\n+r1\n@+\n+F\n@r2\n\n+\n\n@r3\nT\n+\n#\n";
    for file in ["a.fq", "a.txt", "stdin", "a.fa"] {
        assert_eq!(input("input x: [String];", file, reads), r#"["ACGT","","T"]"#, "{file}");
    }
    assert_says(&input(TEXT, "a.fastq", "@r\nACGT\n+\nFF"), "line 1: the FASTQ record has 4 letters, but not as many");
    assert_says(&input(TEXT, "a.fastq", "@r\nACGT\n"), "no `+` line");
}

#[test]
fn many_records_are_a_batch() {
    let (many, one) = (&b">r1 first\nA\n>r2\nC\n"[..], &b">ref\nG\n"[..]);
    assert_eq!(batch(TWO, "", &[("a", "a.fa", many), ("b", "b.fa", one)]), "r1: \"A\" \"G\"\nr2: \"C\" \"G\"");
    let both = [("a", "a.fa", many), ("b", "b.fa", b">s1\nG\n>s2\nT\n")];
    assert_eq!(batch(TWO, "", &both), "r1 and s1: \"A\" \"G\"\nr2 and s2: \"C\" \"T\"");
    let all = "r1 and s1: \"A\" \"G\"\nr1 and s2: \"A\" \"T\"\nr2 and s1: \"C\" \"G\"\nr2 and s2: \"C\" \"T\"";
    assert_eq!(batch(TWO, "--pairs all", &both), all);
    assert_says(&batch(TWO, "", &[both[0], ("b", "b.fa", b">1\n>2\n>3\n")]), "cannot be taken in pairs");
    assert_eq!(read(TWO, "a.fa", ">1\nA\n>2\nC\n>3\nG\n>4\nT\n"), "\"A\" \"C\"\n\"G\" \"T\"");
    assert_says(&read(TWO, "a.fa", ">1\nA\n>2\nC\n>3\nG\n"), "go in turn to `a`, `b`, but there are 3");
}
