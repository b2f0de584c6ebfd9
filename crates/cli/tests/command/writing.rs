//! The flags that change a picture or its encoding.

use crate::support::Folder;

/// A PPM of soft diagonal stripes, which a lossy codec can spend few or many bytes on.
fn stripes(width: u32, height: u32) -> Vec<u8> {
    let pixel = |n: u32| {
        let (x, y) = (n % width, n / width);
        [3 * x + y, x * y / 9, 5 * y + x * x / 40]
            .map(|phase| (phase % 256).abs_diff(128) as u8 + 40)
    };
    format!("P6\n{width} {height}\n255\n")
        .bytes()
        .chain((0..width * height).flat_map(pixel))
        .collect()
}

#[test]
fn each_operation_gives_its_pixels() {
    let folder = Folder::new();
    folder.write("g.pgm", b"P5\n2 2\n255\n\x0a\x14\x1e\x28");
    for (flags, size, pixels) in [
        ("--rotate 90", (2, 2), &[30, 10, 40, 20][..]),
        ("--rotate 90 --flip vertical", (2, 2), &[40, 20, 30, 10]),
        ("--trim 1,0,0,1", (1, 1), &[40]),
        ("--width 1 --filter box", (1, 1), &[25]),
        ("--width 9", (2, 2), &[10, 20, 30, 40]),
        (
            "--width 4 --height 1 --fit exact --filter nearest --region 0,0,2,1",
            (4, 1),
            &[10, 10, 20, 20],
        ),
        ("--width 1 --height 2 --fit cover --gravity right", (1, 2), &[20, 40]),
        (
            "--width 4 --height 2 --fit pad --background black",
            (4, 2),
            &[0, 10, 20, 0, 0, 30, 40, 0],
        ),
        ("--brightness 2 --invert", (2, 2), &[235, 215, 195, 175]),
        ("--contrast 0.5", (2, 2), &[69, 74, 79, 84]),
        ("--blur 1000", (2, 2), &[25; 4]),
    ] {
        let out = folder.succeed(&format!("convert g.pgm -o - --format pgm {flags}"));
        let (header, samples) = out.split_at(out.len() - pixels.len());
        let words: Vec<_> = std::str::from_utf8(header).unwrap().split_whitespace().collect();
        assert_eq!((words[1].parse().unwrap(), words[2].parse().unwrap()), size, "{flags}");
        assert_eq!(samples, pixels, "{flags}");
    }
    // sRGB's red, green and blue have luminances of 0.2126, 0.7152 and 0.0722.
    assert!(
        folder
            .succeed("convert a.ppm -o - --format pgm --grey")
            .ends_with(&[127, 220, 76, 0, 128, 255])
    );
}

#[test]
fn flags_that_cannot_be_met_are_a_wrong_call() {
    let folder = Folder::new();
    for (flags, complaint) in [
        ("-o b.avif --fit cover", "--width"),
        ("-o b.avif --blur 0", "sigma"),
        ("-o b.avif --grid 33", "even and at least 64"),
        ("-o b.png --grid 64", "png has no grid"),
        ("-o b.gif --bitrate 1M", "gif has no bitrate"),
        ("-o b.avif --param colour=red", "colour"),
        ("-o b.avif --param alpha-quality=101", "alpha-quality"),
        ("-o b.avif --compatible --depth 10", "has 8 bits"),
        ("-o b.avif -q 50 --target-size 1kB", "takes the place of a quality"),
    ] {
        let ran = folder.run(&format!("convert a.ppm {flags}"));
        assert!(ran.code == 2 && ran.err.contains(complaint), "{flags}: {}", ran.err);
    }
    assert_eq!(folder.names(""), ["a.ppm"]);
}

#[test]
fn targets_are_met_or_named_as_out_of_reach() {
    let folder = Folder::new();
    folder.write("s.ppm", &stripes(160, 120));
    folder.succeed("convert s.ppm -o size.avif -s 9 --target-size 3kB");
    assert!((2850..=3000).contains(&folder.read("size.avif").len()));
    for name in ["score.avif", "score.jpg"] {
        folder.succeed(&format!("convert s.ppm -o {name} -s 9 --target-score 75"));
        let scores: serde_json::Value =
            serde_json::from_slice(&folder.succeed(&format!("compare s.ppm {name} --json")))
                .unwrap();
        assert!((scores["ssimulacra2"].as_f64().unwrap() - 75.0).abs() <= 1.0, "{scores}");
    }
    let ran = folder.run("convert s.ppm -o tiny.avif -s 9 --target-size 20");
    assert!(
        ran.code == 1
            && ran.err.starts_with("error: s.ppm: no quality gives 20 bytes: the nearest is "),
        "{}",
        ran.err
    );
}

#[test]
fn inputs_are_packed_as_frames_or_images() {
    let folder = Folder::new();
    folder.write("b.ppm", &stripes(3, 2));
    folder.succeed("convert a.ppm b.ppm a.ppm -o loop.avif --pack sequence --fps 25 --plays 2");
    assert_eq!(folder.info("loop.avif")["frames"], 3);
    folder.succeed("convert a.ppm b.ppm -o two.heic --pack collection --primary 1 --lossless");
    folder.succeed("convert two.heic -o two.tiff");
    assert_eq!(folder.info("two.tiff")["frames"], 2);
    assert!(
        folder
            .succeed("convert two.tiff --frame 0 -o - --format ppm")
            .ends_with(&stripes(3, 2)[11..])
    );

    folder.write("cut.ppm", &stripes(3, 2)[..14]);
    let ran = folder.run("convert a.ppm cut.ppm -o bad.avif --pack sequence");
    assert!(ran.code == 1 && ran.err.contains("cut.ppm: "), "{}", ran.err);
    assert!(!folder.names("").contains(&"bad.avif".into()));
}
