//! One file at a time: names, messages and exit codes.

use serde_json::json;

use crate::support::{Folder, PPM};

#[test]
fn converts_by_content_and_by_extension() {
    let folder = Folder::new();
    folder.write("wrong.jpg", PPM);
    folder.succeed("convert wrong.jpg -o b.AVIF --lossless");
    let info = folder.info("b.AVIF");
    let expected = json!({
        "format": "avif", "width": 3, "height": 2, "bit_depth": 8, "frames": 1, "has_alpha": false,
        "has_icc": false, "has_exif": false, "has_xmp": false, "has_gain_map": false,
    });
    for (key, value) in expected.as_object().unwrap() {
        assert_eq!(&info[key], value, "{key}");
    }
    folder.succeed("convert b.AVIF -o c.bin --format ppm --region 1,0,2,2");
    assert!(folder.read("c.bin").ends_with(b"\0\xff\0\0\0\xff\x80\x80\x80\xff\xff\xff"));
}

#[test]
fn options_reach_the_encoder() {
    let folder = Folder::new();
    folder.succeed(
        "convert a.ppm -o b.avif -q 30 -s 10 --depth 12 --chroma 422 --encoder rav1e -j 1",
    );
    let info = folder.info("b.avif");
    assert_eq!((&info["bit_depth"], &info["chroma"]), (&json!(12), &json!("422")));
}

#[test]
fn reads_and_writes_standard_streams() {
    let folder = Folder::new();
    let png = folder.pipe("convert - -o - --format png", PPM).out;
    assert!(folder.pipe("convert - -o - --format ppm", &png).out.ends_with(&PPM[11..]));
    assert!(folder.pipe("info - --json", &png).out.starts_with(br#"{"file":"-","format":"png""#));
}

#[test]
fn an_existing_output_is_kept_unless_overwriting_succeeds() {
    let folder = Folder::new();
    folder.write("b.png", b"precious");
    folder.write("cut.ppm", &PPM[..20]);
    let refused = folder.run("convert a.ppm -o b.png");
    assert_eq!(
        (refused.code, refused.err.as_str()),
        (1, "error: b.png: it exists already; --overwrite replaces it\n")
    );
    assert_eq!(folder.run("convert cut.ppm -o b.png --overwrite").code, 1);
    assert_eq!(folder.read("b.png"), b"precious");
    folder.succeed("convert a.ppm -o b.png --overwrite");
    assert!(folder.read("b.png").starts_with(b"\x89PNG"));
    assert_eq!(folder.names("."), ["a.ppm", "b.png", "cut.ppm"]);
}

#[test]
fn a_bad_input_is_named_and_the_others_go_on() {
    let folder = Folder::new();
    folder.succeed("convert a.ppm -o whole.avif");
    let avif = folder.read("whole.avif");
    folder.write("cut.avif", &avif[..avif.len() - 3]);
    folder.write("empty.png", b"");
    folder.write("text.jpg", b"This is a letter, and no picture at all.");

    let ran =
        folder.run("convert missing.png cut.avif empty.png a.ppm text.jpg -o out --format png");
    let mut lines: Vec<_> = ran.err.lines().collect();
    lines.sort_unstable();
    let starts = [
        "1 file converted in ",
        "error: cut.avif: item 1 (av01): its data is at bytes",
        "error: empty.png: the file is empty",
        "error: missing.png: ",
        "error: text.jpg: this is not an image of any known format",
    ];
    assert!(
        lines.len() == 5 && lines.iter().zip(starts).all(|(line, start)| line.starts_with(start)),
        "{lines:#?}"
    );
    assert_eq!((ran.code, folder.names("out")), (1, vec!["a.png".to_owned()]));

    let ran = folder.run("info empty.png a.ppm --json");
    assert_eq!((ran.code, ran.out.split(|&byte| byte == b'\n').count()), (1, 2));
}

#[test]
fn a_wrong_call_exits_with_2_and_writes_nothing() {
    let folder = Folder::new();
    folder.write("a.pnm", PPM);
    for (line, cause) in [
        ("convert a.ppm -o b.avif -q 101", "101"),
        ("convert a.ppm -o b.avif --depth 9", "not 9"),
        ("convert a.ppm -o b.avif --encoder x264", "x264"),
        ("convert a.ppm -o b.avif --region 0,0,0,1", "--region"),
        ("convert a.ppm -o b.avif --fast", "--fast"),
        ("convert a.ppm -o b.jpg --lossless", "lossless"),
        ("convert a.ppm -o b.xyz", "xyz"),
        ("convert a.ppm -o b", "no extension"),
        ("convert a.ppm a.pnm -o b.avif", "one file"),
        ("convert a.ppm a.pnm -o out/", "would both become"),
        ("convert . -o b.avif", "one file"),
        ("convert . -o -", "standard output"),
        ("convert a.ppm -o - --json", "standard output"),
        ("convert - -o out/", "no name"),
        ("convert - --files-from - -o out/", "only once"),
        ("convert a.ppm -o out/ --pack sequence", "one file"),
        ("convert a.ppm -o b.avif --overwrite --skip-existing", "--skip-existing"),
        ("convert a.ppm", "--output"),
    ] {
        let ran = folder.run(line);
        assert!(ran.code == 2 && ran.err.contains(cause), "{line}: {}", ran.err);
    }
    assert_eq!(folder.names("."), ["a.pnm", "a.ppm"]);
}

#[test]
fn all_frames_become_numbered_files() {
    let folder = Folder::new();
    folder.write("v.y4m", b"YUV4MPEG2 W1 H1 F25:1 Cmono XCOLORRANGE=FULL\nFRAME\n\x07FRAME\n\x09");
    folder.succeed("convert v.y4m -o f.pgm --frame all");
    assert_eq!(
        ["f-0000.pgm", "f-0001.pgm"].map(|name| folder.read(name).pop()),
        [Some(7), Some(9)]
    );
    let ran = folder.run("convert v.y4m -o one.pgm");
    assert_eq!(
        (ran.code, ran.err.as_str()),
        (0, "warning: v.y4m: it has 2 frames, and one picture is written\n")
    );
}

#[test]
fn extracts_parts_and_says_which_are_missing() {
    let folder = Folder::new();
    folder.write("t.pam", b"P7\nWIDTH 2\nHEIGHT 1\nDEPTH 2\nMAXVAL 255\nTUPLTYPE GRAYSCALE_ALPHA\nENDHDR\n\x01\x40\x02\xc0");
    folder.succeed("convert t.pam -o t.avif --lossless");
    folder.succeed("extract t.avif alpha -o alpha.pgm");
    assert!(folder.read("alpha.pgm").ends_with(b"\x40\xc0"));
    // A temporal delimiter, and then a sequence header.
    assert!(folder.succeed("extract t.avif bitstream -o -").starts_with(b"\x12\0\x0a"));
    let ran = folder.run("extract t.avif depth -o depth.png");
    assert_eq!((ran.code, ran.err.as_str()), (1, "error: t.avif: it has no depth map\n"));
}

#[test]
fn info_shows_items_and_boxes_even_of_a_cut_file() {
    let folder = Folder::new();
    folder.succeed("convert a.ppm -o b.avif");
    let text = String::from_utf8(folder.succeed("info b.avif --boxes")).unwrap();
    assert!(text.contains("1: av01 3x2, primary") && text.contains("          ispe"), "{text}");
    folder.write("cut.avif", &folder.read("b.avif")[..100]);
    let ran = folder.run("info cut.avif --boxes");
    assert!(ran.code == 1 && ran.out.starts_with(b"ftyp"));
}

#[cfg(unix)]
#[test]
fn a_name_cannot_act_on_the_terminal() {
    let ran = Folder::new().run("info \x1b[2Jgone\n.png");
    assert!(ran.err.starts_with(r"error: \u{1b}[2Jgone\n.png: "), "{}", ran.err);
}

#[test]
fn lists_the_codecs_with_their_code_paths() {
    let text = String::from_utf8(Folder::new().succeed("codecs")).unwrap();
    let rav1e = text.lines().find(|line| line.contains(" rav1e ")).unwrap();
    let has_assembly =
        cfg!(all(feature = "asm", any(target_arch = "x86_64", target_arch = "aarch64")));
    assert!(rav1e.ends_with(if has_assembly { "assembly" } else { "portable" }), "{text}");
}

#[cfg(unix)]
#[test]
fn overwriting_keeps_permissions_and_links() {
    use std::fs;
    use std::os::unix::fs::{PermissionsExt, symlink};

    let folder = Folder::new();
    let (real, link) = (folder.0.path().join("real.png"), folder.0.path().join("link.png"));
    folder.write("real.png", b"old");
    fs::set_permissions(&real, fs::Permissions::from_mode(0o640)).unwrap();
    symlink("real.png", &link).unwrap();
    folder.succeed("convert a.ppm -o link.png --overwrite");
    assert!(link.is_symlink() && folder.read("real.png").starts_with(b"\x89PNG"));
    assert_eq!(fs::metadata(&real).unwrap().permissions().mode() & 0o777, 0o640);
    assert_eq!(folder.names("."), ["a.ppm", "link.png", "real.png"]);
}
