//! Folders, lists and shards, and what can go wrong in the middle of them.

use std::fs::{self, File};
use std::time::{Duration, SystemTime};

use serde_json::{Value, json};

use crate::support::{Folder, PPM};

const MOVIE: &[u8] = b"\0\0\0\x14ftypqt  \0\0\0\0qt  \0\0\0\x0cmdatheic";

fn holding(names: &[&str]) -> Folder {
    let folder = Folder::new();
    names.iter().for_each(|name| folder.write(name, PPM));
    folder
}

/// The lines of `--json`, by input.
fn lines(out: &[u8]) -> Vec<Value> {
    let lines = str::from_utf8(out).unwrap().lines().map(|line| line.parse().unwrap());
    let mut lines: Vec<Value> = lines.collect();
    lines.sort_by_key(|line| line["input"].to_string());
    lines
}

#[track_caller]
fn closing_line(folder: &Folder, line: &str) -> String {
    let ran = folder.run(line);
    assert!(ran.code == 0 && ran.err.lines().count() == 1, "{line}: {}", ran.err);
    ran.err.trim_end().to_owned()
}

#[test]
fn mirrors_a_tree_with_its_times_whatever_the_names() {
    let folder = holding(&["in/A.PPM", "in/2024/my trip/v1.2.jpg", "in/2024/bare", "in/.x.dat"]);
    folder.succeed("convert a.ppm -o in/heif.bin --format avif");
    folder.succeed("convert a.ppm -o in/targa --format tga");
    let time = SystemTime::UNIX_EPOCH + Duration::from_secs(1_000_000_000);
    let original = File::options().write(true).open(folder.0.path().join("in/A.PPM"));
    original.unwrap().set_modified(time).unwrap();

    let line = closing_line(&folder, "convert in -o out --format png");
    assert!(line.starts_with("6 files converted in "), "{line}");
    assert_eq!(
        folder.tree("out"),
        [".x.png", "2024/bare.png", "2024/my trip/v1.2.png", "A.png", "heif.png", "targa.png"]
    );
    assert_eq!(fs::metadata(folder.0.path().join("out/A.png")).unwrap().modified().unwrap(), time);
}

#[test]
fn the_closing_line_has_the_bytes_saved() {
    let folder = Folder::new();
    // As bytes, each of these samples takes a quarter of its text.
    folder.write("in/text.pgm", format!("P2 100 100 255\n{}", "200 ".repeat(10_000)).as_bytes());
    let line = closing_line(&folder, "convert in -o out --format pgm");
    assert!(line.ends_with(": 40.0 kB to 10.0 kB, 30.0 kB saved (75%)"), "{line}");
}

#[test]
fn passes_over_what_is_no_image_and_names_what_is_broken() {
    let folder = holding(&["in/IMG_1.HEIC", "in/MVI_2.THM", "in/.stillbox-abc.tmp"]);
    let tiff = folder.succeed("convert a.ppm -o - --format tiff");
    for (name, bytes) in [
        (".DS_Store", &b"\0\0\0\x01Bud1"[..]),
        ("._IMG_1.HEIC", b"\0\x05\x16\x07\0\x02\0\0Mac OS X"),
        ("IMG_1.AAE", b"<?xml version=\"1.0\"?>"),
        ("IMG_1.MOV", MOVIE),
        ("IMG_1.CR3", b"\0\0\0\x18ftypcrx \0\0\0\x01crx isom"),
        ("IMG_1.NEF", &tiff),
        ("like-tga.db", b"\0\0\x02\0\0\0\0\0\0\0\0\0\x10\0\x10\0\x18\0"),
        ("empty", b""),
    ] {
        folder.write(&format!("in/{name}"), bytes);
    }
    let line = closing_line(&folder, "convert in -o out");
    assert!(
        line.starts_with("1 file ") && line.ends_with("; 2 camera raw files left out"),
        "{line}"
    );

    folder.write("in/letter.JPG", b"Dear reader");
    folder.write("in/signed", b"\x89PNG\r\n\x1a\n");
    let ran = folder.run("convert in -o again");
    assert!(ran.err.contains("letter.JPG: ") && ran.err.contains("signed: "), "{}", ran.err);
    assert!(ran.code == 1 && ran.err.ends_with("; 2 failed\n"), "{}", ran.err);
    assert_eq!(folder.tree("again"), ["IMG_1.avif"]);

    let ran = folder.run("convert in/IMG_1.NEF -o raw.png");
    assert!(ran.code == 1 && ran.err.contains("camera raw"), "{}", ran.err);
    let ran = folder.run("convert in/IMG_1.HEIC in/IMG_1.MOV -o named");
    assert_eq!((ran.code, folder.tree("named")), (1, vec!["IMG_1.avif".to_owned()]));
}

#[test]
fn collisions_stop_every_shard_and_the_advice_works() {
    let folder = holding(&["in/IMG_1.HEIC", "in/IMG_1.JPG", "in/b.png", "in/x/b.png"]);
    for flags in ["", " --shard 1/2", " --shard 2/2", " --dry-run", " --overwrite"] {
        let ran = folder.run(&format!("convert in -o out{flags}"));
        let is_told = ["IMG_1.HEIC and ", "IMG_1.JPG would both become ", "--keep-extension"];
        assert!(ran.code == 2 && is_told.iter().all(|text| ran.err.contains(text)), "{}", ran.err);
    }
    assert!(folder.run("convert in/b.png in/x/b.png -o out").err.contains("--base"));
    folder.write("nest/c.png", PPM);
    folder.write("nest/c.avif/d.png", PPM);
    assert_eq!(folder.run("convert nest -o out").code, 2);
    assert_eq!(folder.names("."), ["a.ppm", "in", "nest"]);

    closing_line(&folder, "convert in -o out --keep-extension");
    assert_eq!(folder.names("out"), ["IMG_1.HEIC.avif", "IMG_1.JPG.avif", "b.png.avif", "x"]);
    closing_line(&folder, "convert in/b.png ./in/x/b.png in/b.png -o based --base in");
    assert_eq!(folder.tree("based"), ["b.avif", "x/b.avif"]);
    assert_eq!(folder.run("convert in/../a.ppm -o based --base in").code, 2);
}

#[test]
fn a_dry_run_shows_the_plan_and_json_the_result() {
    let folder = holding(&["in/f10.ppm", "in/f9.ppm"]);
    let ran = folder.run("convert in -o out --dry-run");
    let plan = String::from_utf8(ran.out).unwrap().replace('\\', "/");
    assert_eq!(plan, "in/f9.ppm -> out/f9.avif\nin/f10.ppm -> out/f10.avif\n");
    assert_eq!(ran.err, "2 files would be converted\n");
    assert_eq!(folder.names("."), ["a.ppm", "in"]);

    folder.write("out/f10.avif", b"earlier");
    folder.write("in/g.png", b"");
    assert_eq!(folder.run("convert in -o out --dry-run").code, 1);
    let ran = folder.run("convert in -o out --skip-existing --json");
    let [skipped, converted, failed] = &lines(&ran.out)[..] else { panic!("{}", ran.err) };
    assert_eq!((&skipped["status"], &skipped["reason"]), (&json!("skipped"), &json!("exists")));
    assert_eq!(converted["input_bytes"], PPM.len());
    assert_eq!(converted["output_bytes"], folder.read(converted["output"].as_str().unwrap()).len());
    assert!(failed["error"].as_str().unwrap().ends_with("g.png: the file is empty"));
    assert_eq!((ran.code, folder.read("out/f10.avif")), (1, b"earlier".to_vec()));
}

#[test]
fn numbered_frames_resume_too() {
    let folder = Folder::new();
    folder.write("v.y4m", b"YUV4MPEG2 W1 H1 F25:1 Cmono XCOLORRANGE=FULL\nFRAME\n\x07FRAME\n\x09");
    folder.write("f-0000.pgm", b"earlier");
    folder.succeed("convert v.y4m -o f.pgm --frame all --skip-existing");
    assert_eq!(folder.read("f-0000.pgm"), b"earlier");
    assert_eq!(folder.read("f-0001.pgm").pop(), Some(9));
}

#[test]
fn outputs_are_never_taken_for_inputs() {
    let folder = holding(&["in/a.ppm", "in/x/b.ppm"]);
    for (output, flag) in [("in/out", ""), ("in/x/../out", ""), ("in/out", " --keep-extension")] {
        closing_line(&folder, &format!("convert in -o {output} --overwrite{flag}"));
    }
    assert_eq!(folder.tree("in/out"), ["a.avif", "a.ppm.avif", "x/b.avif", "x/b.ppm.avif"]);

    for flag in ["", " --keep-extension"] {
        let folder = holding(&["in/a.ppm", "in/x/b.ppm"]);
        let line = format!("convert in -o ./in --skip-existing{flag}");
        closing_line(&folder, &line);
        assert_eq!(closing_line(&folder, &line), "0 files converted; 2 already there");
    }
}

#[test]
fn an_input_is_never_replaced() {
    let folder = holding(&["in/a.jpg", "in/a.ppm"]);
    for line in [
        "convert a.ppm -o ./a.ppm --overwrite --region 0,0,1,1",
        "convert in -o in --format ppm --overwrite --region 0,0,1,1",
        "convert in/a.jpg a.ppm -o a.ppm --pack sequence --format gif --overwrite",
    ] {
        let ran = folder.run(line);
        assert!(ran.code == 1 && ran.err.contains("is an input"), "{line}: {}", ran.err);
    }
    assert!(folder.read("a.ppm") == PPM && folder.read("in/a.ppm") == PPM);
}

#[test]
fn packing_takes_a_folder_in_natural_order() {
    let folder = holding(&["in/frame10.ppm", "in/frame9.ppm", "in/Frame1.ppm"]);
    folder.write("in/notes.txt", b"three frames");
    let plan = folder.succeed("convert in a.ppm -o all.avif --pack sequence --dry-run");
    let plan = String::from_utf8(plan).unwrap().replace('\\', "/");
    let inputs: Vec<_> = plan.lines().filter_map(|l| l.strip_suffix(" -> all.avif")).collect();
    assert_eq!(inputs, ["in/Frame1.ppm", "in/frame9.ppm", "in/frame10.ppm", "a.ppm"]);
}

#[test]
fn reads_lists_as_people_save_them() {
    let folder = holding(&["x/é 1.ppm", "it's.ppm"]);
    let utf16 =
        |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
    let lists: [Vec<u8>; 9] = [
        "x/é 1.ppm\nit's.ppm".into(),
        "\u{feff}x/é 1.ppm\r\n\r\n  \r\nit's.ppm \r\n".into(),
        "\"x/é 1.ppm\"\r\"it's.ppm\"\r".into(),
        "'x/é 1.ppm'\nit's.ppm\n./it's.ppm\n".into(),
        "./x/é 1.ppm\0./it's.ppm\0".into(),
        utf16("\u{feff}\"x/é 1.ppm\"\r\nit's.ppm\r\n", u16::to_le_bytes),
        utf16("\u{feff}x/é 1.ppm\0it's.ppm\0", u16::to_be_bytes),
        utf16("x/é 1.ppm\nit's.ppm\n", u16::to_le_bytes),
        utf16("x/é 1.ppm\nit's.ppm\n", u16::to_be_bytes),
    ];
    for (index, list) in lists.iter().enumerate() {
        let ran = folder.pipe(&format!("convert --files-from - -o {index} --format bmp"), list);
        assert_eq!(ran.code, 0, "list {index}: {}", ran.err);
        assert_eq!(folder.names(&index.to_string()), ["it's.bmp", "é 1.bmp"]);
    }
    folder.write("none.txt", b"\n");
    assert_eq!(closing_line(&folder, "convert --files-from none.txt -o out"), "0 files converted");
    assert_eq!(folder.run("convert --files-from missing.txt -o out").code, 2);
}

#[test]
fn shards_cover_the_set_once_however_it_is_reached() {
    let folder = Folder::new();
    let names: Vec<_> = (0..60).map(|index| format!("{}/IMG_{index:04}.ppm", index % 4)).collect();
    for name in &names {
        folder.write(&format!("in/{name}"), PPM);
        folder.write(&format!("mnt/other/{name}"), PPM);
    }
    let backwards: String = names.iter().rev().map(|name| format!("mnt/other/{name}\n")).collect();
    folder.write("list", backwards.as_bytes());
    let share = |inputs: &str, shard: &str| -> Vec<String> {
        let ran = folder.run(&format!("convert {inputs} -o out --dry-run --json --shard {shard}"));
        lines(&ran.out).iter().map(|line| line["output"].to_string()).collect()
    };
    let shares = ["1/3", "2/3", "3/3"].map(|shard| share("in", shard));
    let mut all = shares.concat();
    all.sort();
    all.dedup();
    assert_eq!((all.len(), shares.concat().len()), (60, 60));
    assert!(shares.iter().all(|share| share.len() >= 10));
    assert_eq!(share("--files-from list --base mnt/other", "2/3"), shares[1]);
    assert_eq!(share("mnt/other", "0/3"), shares[2]);
    for wrong in ["4/3", "0/0", "3", "a/b"] {
        assert_eq!(folder.run(&format!("convert in -o out --shard {wrong}")).code, 2);
    }
}

#[test]
fn neither_threads_nor_a_budget_below_one_file_change_the_outputs() {
    let folder = Folder::new();
    for index in 0..12u8 {
        let pixels = (0..64 * 64 * 3).map(|at| (at as u8).wrapping_mul(index));
        let file: Vec<_> = b"P6 64 64 255\n".iter().copied().chain(pixels).collect();
        folder.write(&format!("in/{index}.ppm"), &file);
    }
    closing_line(&folder, "convert in -o one -s 10 -j 1");
    for budget in ["1", "200kB"] {
        closing_line(
            &folder,
            &format!("convert in -o {budget} -s 10 -j 5 --memory-budget {budget}"),
        );
        for name in folder.names("one") {
            assert!(
                folder.read(&format!("one/{name}")) == folder.read(&format!("{budget}/{name}"))
            );
        }
    }
}

#[cfg(unix)]
#[test]
fn follows_links_but_not_in_circles() {
    let folder = holding(&["in/x/a.ppm", "elsewhere/b.ppm"]);
    let link = |to, at| std::os::unix::fs::symlink(to, folder.0.path().join(at)).unwrap();
    link(".", "in/x/here");
    link("..", "in/up");
    link("self", "in/self");
    link("gone", "in/stray");
    link("../elsewhere", "in/album");
    closing_line(&folder, "convert in -o out");
    assert_eq!(folder.tree("out"), ["album/b.avif", "x/a.avif"]);
    link("gone", "in/lost.jpg");
    assert!(folder.run("convert in -o again").err.starts_with("error: in/lost.jpg: "));
}

#[cfg(target_os = "linux")]
#[test]
fn names_need_not_be_unicode() {
    use std::os::unix::ffi::OsStrExt;

    let folder = holding(&["in/a.ppm", "in/A.ppm"]);
    let path = |name: &[u8]| folder.0.path().join(std::ffi::OsStr::from_bytes(name));
    fs::write(path(b"in/\xe9.ppm"), PPM).unwrap();
    fs::write(path(b"in/\xe8.ppm"), PPM).unwrap();
    assert!(closing_line(&folder, "convert in -o out").starts_with("4 files"));
    assert!(path(b"out/\xe9.avif").exists() && path(b"out/\xe8.avif").exists());
    let ran = folder.pipe("convert --files-from - -o listed --json", b"in/\xe9.ppm\n");
    assert_eq!(lines(&ran.out)[0]["input_base64"], "aW4v6S5wcG0=");
}
