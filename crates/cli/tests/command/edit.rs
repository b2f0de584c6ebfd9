//! `edit` and `check`.

use serde_json::Value;

use crate::support::Folder;

const XMP: &[u8] = b"<x:xmpmeta xmlns:x='adobe:ns:meta/'><rdf:RDF xmlns:rdf='r'/></x:xmpmeta>";

fn folder() -> Folder {
    let folder = Folder::new();
    folder.succeed("convert a.ppm -o a.avif --lossless");
    folder
}

#[test]
fn an_edit_shows_what_the_same_conversion_does() {
    let folder = folder();
    for flags in ["--rotate 90", "--rotate -90 --flip vertical", "--crop 1,0,2,1 --rotate 180"] {
        let ran = folder.run(&format!("edit a.avif -o b.avif --overwrite {flags}"));
        assert_eq!(
            (ran.code, ran.err.contains("Firefox")),
            (0, flags.contains("crop")),
            "{}",
            ran.err
        );
        let expected = folder.succeed(&format!("convert a.ppm -o - --format ppm {flags}"));
        assert_eq!(folder.succeed("convert b.avif -o - --format ppm"), expected, "{flags}");
    }
}

#[test]
fn in_place_leaves_one_file_and_a_failure_leaves_the_old_one() {
    let folder = folder();
    folder.write("a.xmp", XMP);
    folder.succeed("edit a.avif --in-place --xmp a.xmp --cicp 12/13/0");
    assert_eq!(folder.succeed("extract a.avif xmp -o -"), XMP);
    let before = folder.read("a.avif");
    for (flags, code, words) in [
        ("--in-place --rotate 90 --crop 0,0,9,9", 1, "a.avif"),
        ("--in-place --exif a.ppm", 1, "a.ppm"),
        ("--in-place --remove 1", 1, "primary"),
        ("--in-place --cicp 1/13", 2, "three numbers"),
        ("-o a.avif --rotate 90", 1, "--overwrite"),
        ("--rotate 90", 2, "--in-place"),
    ] {
        let ran = folder.run(&format!("edit a.avif {flags}"));
        assert!(ran.code == code && ran.err.contains(words), "{flags}: {}", ran.err);
    }
    assert_eq!(folder.read("a.avif"), before);
    assert_eq!(folder.names("."), ["a.avif", "a.ppm", "a.xmp"]);
}

#[test]
fn both_work_in_a_pipe() {
    let folder = folder();
    let turned = folder.pipe("edit - -o - --rotate 90", &folder.read("a.avif"));
    assert_eq!(folder.pipe("check -", &turned.out).out, b"-: valid\n");
}

#[test]
fn check_names_the_rule_and_repair_mends_it() {
    let folder = folder();
    folder.write("junk.avif", &[folder.read("a.avif"), b"junk".into()].concat());
    let ran = folder.run("check junk.avif a.avif a.ppm --json");
    let lines = ran.out.split(|&byte| byte == b'\n').filter(|line| !line.is_empty());
    let verdicts: Vec<Value> = lines.map(|line| serde_json::from_slice(line).unwrap()).collect();
    assert_eq!((ran.code, verdicts.len()), (1, 2));
    assert!(verdicts[0]["findings"][0]["rule"] == "tail" && verdicts[1]["valid"] == true);
    assert!(ran.err.contains("junk.avif") && ran.err.contains("a.ppm"), "{}", ran.err);

    let ran = folder.run("edit junk.avif --in-place --repair");
    assert!(ran.code == 0 && ran.err.contains("tail"), "{}", ran.err);
    assert_eq!(folder.read("junk.avif"), folder.read("a.avif"));
    assert!(folder.succeed("check --rules").starts_with(b"boxes"));
}
