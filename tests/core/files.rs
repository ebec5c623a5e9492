//! Files as people save them, and outputs that appear whole or not at all.

use std::io::Write;

use hyperdp::io::{Files, Source};

use crate::common::run;
use crate::formats::SAMPLES;

/// `text` saved in each way that must mean the same.
fn variants(text: &str) -> Vec<Vec<u8>> {
    let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| {
        text.encode_utf16().flat_map(bytes).collect::<Vec<_>>()
    };
    let marked = format!("\u{feff}{text}");
    let mut gzip = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    gzip.write_all(&utf16(&marked, u16::to_le_bytes)).unwrap();
    vec![
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(text, u16::to_le_bytes),
        utf16(text, u16::to_be_bytes),
        marked.into(),
        text.chars().map(|c| u8::try_from(c).unwrap()).collect(),
        text.replace('\n', "\r\n").into(),
        text.replace('\n', "\r").into(),
        text.trim_end().into(),
        gzip.finish().unwrap(),
    ]
}

#[test]
fn every_reader_gives_the_clean_files_result() {
    for (_, text) in SAMPLES {
        let convert = |bytes: &[u8]| run(&["convert", "-", "--to", "ron"], bytes).ok();
        let clean = convert(text.as_bytes());
        for variant in
            variants(text)
                .into_iter()
                .chain([format!("\n{}", text.replace('\n', "\n \n")).into()])
        {
            assert_eq!(convert(&variant), clean);
        }
    }
}

#[test]
fn lines_are_decoded_as_whole_files_are() {
    let file = tempfile::NamedTempFile::new().unwrap();
    for variant in variants("un café\n\nnoir\n") {
        std::fs::write(&file, variant).unwrap();
        assert_eq!(
            Files::default()
                .lines(&file)
                .unwrap()
                .map(Result::unwrap)
                .collect::<Vec<_>>(),
            ["un café", "", "noir"]
        );
    }
}

#[test]
fn an_encoding_can_be_named_and_damage_is_placed() {
    let cyrillic = b"Hypergraph(edges: [(head: \"\xe4\xe0\")])";
    assert_eq!(
        run(&["solve", "-", "--encoding", "windows-1251"], cyrillic).ok(),
        "да\t0\n"
    );
    run(&["solve", "-", "--encoding", "utf-8"], cyrillic)
        .fails(1, &["not valid UTF-8", "<stdin>:1:28", "--encoding"]);
    run(&["solve", "-", "--encoding", "klingon"], cyrillic).fails(2, &["unknown encoding"]);
    let damaged =
        Source::from_bytes("mixed", ["été\n".as_bytes(), b"\xe9"].concat(), None).unwrap_err();
    assert_eq!(damaged.place().unwrap().line, 2);
    run(&["solve", "-"], [0x1f, 0x8b, 8, 0]).fails(1, &["damaged gzip"]);
}

#[test]
fn a_failed_run_keeps_the_old_output_and_no_output_replaces_an_input() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("old.ron");
    let name = path.to_str().unwrap();
    let old = SAMPLES[0].1;
    std::fs::write(&path, old).unwrap();
    run(&["convert", "-", "--to", "andor", "-o", name], old).fails(1, &["general function"]);
    run(
        &[
            "convert",
            name,
            "--to",
            "ron",
            "-o",
            &format!("{}/./old.ron", folder.path().display()),
        ],
        "",
    )
    .fails(1, &["is an input"]);
    assert_eq!(
        (
            std::fs::read_to_string(&path).unwrap().as_str(),
            folder.path().read_dir().unwrap().count()
        ),
        (old, 1)
    );
    run(&["convert", "-", "--to", "ron", "-o", name], SAMPLES[2].1).ok();
    assert_eq!(run(&["solve", name, "-g", "3"], "").ok(), "3\t5.5\n");
}

#[cfg(target_os = "linux")]
mod under_stress {
    use std::process::{Command, Stdio};

    use super::run;
    use crate::common::hyperdp;

    /// Runs a script in an empty folder that holds `out`, with the binary as `$0`.
    /// Returns the exit code and the messages, having checked that `out` is as it was, and alone.
    fn keeps_the_old_output(script: &str) -> (Option<i32>, String) {
        let folder = tempfile::tempdir().unwrap();
        std::fs::write(folder.path().join("out"), "old").unwrap();
        let output = Command::new("sh")
            .args(["-c", script])
            .arg(hyperdp().get_program())
            .current_dir(&folder)
            .output()
            .unwrap();
        assert_eq!(
            (
                std::fs::read_to_string(folder.path().join("out"))
                    .unwrap()
                    .as_str(),
                folder.path().read_dir().unwrap().count()
            ),
            ("old", 1)
        );
        (
            output.status.code(),
            String::from_utf8_lossy(&output.stderr).into_owned(),
        )
    }

    #[test]
    fn a_full_disk() {
        let (code, message) =
            keeps_the_old_output("ulimit -f 8; echo p sp 90000 0 | $0 convert - --to ron -o out");
        assert!(
            code == Some(1) && message.contains("cannot write") && message.contains("out"),
            "{message}"
        );
        run(
            &[
                "convert",
                "hypergraphs/hmm.ron",
                "--to",
                "ron",
                "-o",
                "/dev/full",
            ],
            "",
        )
        .fails(1, &["cannot write /dev/full"]);
    }

    #[test]
    fn ctrl_c_or_a_request_to_end() {
        for (signal, code) in [("INT", 130), ("TERM", 143), ("HUP", 129)] {
            // The output is staged first and written last, so the signal comes in between.
            let send =
                format!("until ls -A | grep -q hyperdp; do sleep 0.005; done; kill -{signal} $$");
            let script = format!(
                "({send}) & exec $0 convert - --to andor -o out <<END\np sp 1000000 0\nEND"
            );
            assert_eq!(keeps_the_old_output(&script), (Some(code), String::new()));
        }
    }

    #[test]
    fn a_hang_up_that_is_ignored_stays_ignored() {
        let folder = tempfile::tempdir().unwrap();
        let send = "until ls -A | grep -q -e hyperdp -e out; do sleep 0.005; done; kill -HUP $$";
        let script = format!(
            "trap '' HUP; ({send}) & exec $0 convert - --to ron -o out <<END\np sp 300000 0\nEND"
        );
        let mut shell = Command::new("sh");
        shell
            .args(["-c", &script])
            .arg(hyperdp().get_program())
            .current_dir(&folder);
        assert!(shell.output().unwrap().status.success() && folder.path().join("out").exists());
    }

    #[test]
    fn too_little_memory() {
        for cap in [
            "ulimit -t 20; set -- --max-memory 50M",
            "ulimit -t 20; ulimit -v 400000",
        ] {
            let (code, message) = keeps_the_old_output(&format!(
                "{cap}; echo p sp 90000000 0 | $0 convert - --to ron -o out \"$@\""
            ));
            assert!(
                code == Some(1) && message.contains("--max-memory"),
                "{message}"
            );
        }
    }

    #[test]
    fn a_closed_pipe_ends_quietly() {
        let mut command = hyperdp();
        let mut child = command
            .args(["best", "hypergraphs/crafting.ron", "-k", "100000"])
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap();
        drop(child.stdout.take());
        let output = child.wait_with_output().unwrap();
        assert_eq!((output.status.code(), output.stderr), (Some(0), Vec::new()));
    }
}
